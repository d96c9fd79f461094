"""Carpentier, Chancelier, De Lara and Rigaut's comparison of methods on five days (their section 4.3)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from labpkg import aging, sddp
from labpkg.core import Estimate, InputError, estimate, validate, with_control
from labpkg.core.runs import all_cores
from labpkg.core.validate import Array
from labpkg.experiments.report import Method, Report, bar, timed

PAPER = {
    "sdp": ("0.91%", "22.5 min"),
    "sddp": ("0.90%", "3.6 min"),
    "targets_sddp": ("0.28%", "85 s"),
    "weights": ("0.32%", "34.4 min"),
}


@dataclass(frozen=True)
class Params:
    """`net_load` has a row a step, and replaces the measured home together with `price`.

    SDDP stops at `gap` or after `seconds`. The gap is by default 2%, or 0.1% for at most 100 steps in all.
    """

    days: int = 5
    capacity: float = 13.0
    max_exchange: float = 1.25
    health: float = 100.0
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    price: Any = None
    net_load: Any = None
    probability: Any = None
    nodes: int = 105
    scenarios: int = 10_000
    seed: int = 0
    gap: float | None = None
    seconds: float = 360.0
    sddp_scenarios: int = 300
    methods: Sequence[str] = ("targets", "weights", "sdp", "sddp", "targets_sddp")


def problem_of(params: Params) -> aging.WearProblem:
    (measured,) = aging.five_days().kinds
    price = measured.price if params.price is None else validate.array("price", params.price, 1)
    demand = measured.demand if params.net_load is None else validate.array("net_load", params.net_load, 2)
    if len(demand) != len(price):
        raise InputError(f"net_load must have a row for each of the {len(price)} prices, but has {len(demand)}")
    day = aging.Day(price, demand, np.empty(0) if params.probability is None else params.probability)
    battery = aging.Battery(params.capacity, params.max_exchange, params.charge_efficiency, params.discharge_efficiency)
    return aging.WearProblem([day], battery, params.health, params.days)


def _row(name: str, value: float, cost: Estimate, seconds: float, more: dict[str, str]) -> Method:
    gap, (gap_then, time_then) = 200 * (cost.mean - value) / (cost.mean + value or 1), PAPER.get(name, ("", ""))
    columns = {"gap": f"{gap:.2f}%", "paper's gap": gap_then, "paper's time": time_then} | more
    return Method(value, cost.mean, cost.half_width, seconds, columns)


def _on_grid(name: str, problem: aging.WearProblem, nodes: int, demands: Array, pool: Executor) -> tuple:
    """The daily values, the runs of the method's best policy, and the cost of its quick one."""
    if name == "sdp":
        values = aging.direct_values(problem, nodes=nodes, track=bar("sdp"))
        return values, aging.simulate(values, demands), ""
    if name == "targets":
        values = aging.targets_values(problem, nodes=nodes)
    else:
        values = aging.weights_values(problem, nodes=4 * nodes)
    runs = aging.simulate(aging.refined_policy(values, nodes=nodes, executor=pool), demands)
    return values, runs, f"{aging.simulate(values, demands).cost.mean():.3f}"


def _by_sddp(name: str, problem: aging.WearProblem, params: Params, demands: Array, control: Array) -> Method:
    """SDDP's policies solve an LP a step. They play few scenarios, paired with a grid policy that plays them all."""
    small = demands[0].size <= 100
    gap = (0.001 if small else 0.02) if params.gap is None else params.gap
    stopping: dict[str, Any] = {"gap": gap, "seconds": params.seconds, "seed": params.seed, "batch": 12}
    few = demands[: validate.integer("sddp_scenarios", params.sddp_scenarios, 2) * (10 if small else 1)]
    if name == "sddp":
        model = aging.wear_model(problem)
        result, seconds = timed(sddp.solve, model, **stopping)
        costs = sddp.simulate(model, noises={"demand": few.reshape(len(few), -1)}, track=bar("simulating")).cost
        value = result.lower
    else:
        found, seconds = timed(aging.targets_by_sddp, problem, **stopping)
        (result,), value, costs = found.results, found.value, found.simulate(few)
    stopped = f"{result.status}, iteration {len(result.record)}"
    return _row(name, value, with_control(costs, control), seconds, {"stopped": stopped})


def run(params: Params) -> Report:
    problem, nodes = problem_of(params), validate.integer("nodes", params.nodes, 2)
    demands = problem.sample(validate.integer("scenarios", params.scenarios, 2), validate.integer("seed", params.seed))
    methods, curves = {}, {}
    control = cache(lambda: aging.simulate(aging.refined_policy(aging.targets_values(problem)), demands).cost)
    with all_cores() as pool:
        for name in params.methods:
            if name.endswith("sddp"):
                methods[name] = _by_sddp(name, problem, params, demands, control())
                continue
            (values, runs, quick), seconds = timed(_on_grid, name, problem, nodes, demands, pool)
            methods[name] = _row(name, values.value, estimate(runs.cost), seconds, {"quick policy": quick})
            curves[name] = values, runs.health.mean(axis=0)
    notes = [
        "value: above the optimum for targets, below it for sddp. Up to grid error: below for weights, equal for sdp.",
        f"cost: on {len(demands):,} common scenarios (SDDP: fewer, paired with them, and not counted in seconds).",
        "targets and weights play the policy of equation 65. quick policy: that of section 3.4.",
        "gap: 200 (cost - value) / (cost + value), so negative for an upper bound. The data are ours, not the paper's.",
    ]
    title = f"{problem.days} days of {problem.kinds[0].steps} steps, with a health of {problem.health:g} kWh"
    return Report(title, methods, notes, curves)


def plot(report: Report) -> Any:
    from labpkg import views

    labels = "cost of all the days ($)", "mean health (kWh)"
    fig, (left, right) = views.figure("health at the start (kWh)", *labels, beside=True, title=report.title)
    for (name, (values, health)), dashes in zip(report.details.items(), ("-", "--", ":", "-.", ":"), strict=False):
        left.plot(values.health, values.values[0], dashes, label=name)
        right.plot(health, dashes)
    right.set_xlabel("day")
    if report.details:
        views.legend(left)
    return fig
