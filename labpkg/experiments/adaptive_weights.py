"""Heymann, Martinon and Bonnans's 600 days, on our instance of their island."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from labpkg import aging
from labpkg.aging.adaptive.simulation import Policy, checked_start
from labpkg.core import validate
from labpkg.experiments.report import Method, Report, bar, timed

PAPER: dict[tuple[str, float], int] = {
    ("adaptive_weights", 0): 106_544,
    ("adaptive_weights", 100): 116_901,
    ("brute_force", 0): 105_213,
    ("brute_force", 100): 111_279,
}


@dataclass(frozen=True)
class Params:
    capacity: float = 100.0
    midnight_charge: float = 0.7
    days: int = 600
    max_age: float = 500.0
    start_age: float = 0.0
    methods: Sequence[str] = ("myopic", "constant_weight", "adaptive_weights", "bilevel", "brute_force")


def solve(name: str, island: aging.Island, params: Params) -> tuple[Policy, float | None]:
    """A method's policy, and the cost that it expects, if it computes one."""
    days, limit, start = params.days, params.max_age, params.start_age
    if name == "myopic" or limit == 0:
        return aging.constant_policy(0.0), None
    if name == "constant_weight":
        return aging.constant_policy(aging.best_constant_weight(island, days, start_age=start, max_age=limit)), None
    if name == "brute_force":
        solved = aging.brute_force(island, days, limit, track=bar("brute force"))
        return solved, solved.value(start)
    if name == "bilevel":
        values = aging.macro_values(aging.budget_tables(island, limit), days)
        return aging.bilevel_policy(values), values(0, start)
    values = aging.macro_values(aging.day_tables(island, limit), days)
    return aging.adaptive_policy(values), values(0, start)


def run(params: Params) -> Report:
    island = aging.paper_island(capacity=params.capacity, midnight_charge=params.midnight_charge)
    start, days = checked_start(island, params.start_age, params.max_age), validate.integer("days", params.days, 1)
    comparable = params == Params(start_age=params.start_age, methods=params.methods)
    methods, lives = {}, {}
    for name in params.methods:
        (policy, value), seconds = timed(solve, name, island, params)
        lives[name] = life = aging.live(island, policy, days, start_age=start, max_age=params.max_age)
        paper = PAPER.get((name, start)) if comparable else None
        columns = {"final age": f"{life.ages[-1]:.1f}", "paper": f"{paper:,}" if paper else ""}
        methods[name] = Method(value, life.cost, seconds=seconds, columns=columns)
    notes = [
        "cost: the fuel of the policy on the true dynamics. value: the recursion's own estimate, which is no bound.",
        "seconds: to compute the policy. The paper: 12.8 minutes for adaptive weights, over 10 hours for brute force.",
        "The paper gives neither the capacity nor the midnight charge, so this is our instance of its method.",
    ]
    return Report(f"{days} days on the island, from age {start:g}", methods, notes, lives)


def plot(report: Report) -> Any:
    from labpkg import views

    fig, (top, bottom) = views.figure("day", "age", "fuel a day", title=report.title)
    for name, life in report.details.items():
        top.plot(life.ages, label=name, linewidth=1.3)
        bottom.plot(life.fuel, linewidth=1.0)
    views.legend(top)
    return fig
