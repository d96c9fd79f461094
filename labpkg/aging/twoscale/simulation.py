"""Policies for the wear problem, costed on common scenarios."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labpkg.aging.twoscale.daily import DailyValues
from labpkg.aging.twoscale.intraday import NODES, Rule, target_day
from labpkg.core import validate
from labpkg.core.runs import map_with
from labpkg.core.validate import Array, InputError


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """Each scenario's total `cost` (N,), its `health` each morning (N, days + 1), and `charge` (N, days, T + 1)."""

    cost: Array
    health: Array
    charge: Array

    def __repr__(self) -> str:
        return f"Runs of {len(self.cost)} scenarios: mean cost {self.cost.mean():.4f}"


def simulate(policy: DailyValues, demands: ArrayLike) -> Runs:
    """Follow a policy through demands (N, days, T), on the true dynamics. Health that a day leaves is kept."""
    problem, demands = policy.problem, validate.array("demands", demands, 3)
    count, steps = len(demands), problem.kinds[0].steps
    if demands.shape[1:] != (problem.days, steps):
        raise InputError(f"demands must have shape (N, {problem.days}, {steps}), but has {demands.shape}")
    cost, health = np.zeros(count), np.full((count, problem.days + 1), problem.health)
    charge = np.empty((count, problem.days, steps + 1))
    for n, rules in enumerate(policy.rules):
        budget, which = health[:, n], np.zeros(count, dtype=int)
        if policy.targets is not None:
            budget = np.minimum(budget, np.interp(budget, policy.health, policy.targets[n]))
        if policy.choice is not None:
            which = policy.choice[n, np.interp(budget, policy.health, range(len(policy.health))).round().astype(int)]
        for index in np.unique(which):
            group = which == index
            bills, wear, charge[group, n] = rules[index].play(demands[group, n], budget[group])
            cost[group] += bills
            health[group, n + 1] = health[group, n] - wear
    return Runs(cost, health, charge)


def refined_policy(values: DailyValues, *, nodes: int = NODES, executor: Executor | None = None) -> DailyValues:
    """The paper's equation 65: solve each day again, with V(n + 1, .) as the cost of the health that it leaves.

    The days are independent, and in real use each could wait until its morning.
    """
    rules = map_with(executor, partial(_refined_rule, replace(values, rules=[]), nodes), range(values.problem.days))
    return replace(values, rules=[[rule] for rule in rules], choice=None, targets=None)


def _refined_rule(values: DailyValues, nodes: int, n: int) -> Rule:
    problem = values.problem
    day = problem.kinds[problem.calendar[n]]
    return target_day(day, problem.battery, problem.useful_health, final=partial(values, n + 1), nodes=nodes).rule
