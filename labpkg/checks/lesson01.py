"""Lesson 01: one day's linear program."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import (
    PLANNERS,
    TOY,
    TOY_DEMAND,
    charges,
    cost_of,
    day_cases,
    random_demand,
    require_cost,
    require_feasible,
    small_grids,
)
from labpkg.core.validate import Array
from labpkg.household import Microgrid, optimal_plan, perfect_foresight, simulate

SOLVERS = (*PLANNERS, perfect_foresight)


def trades(rng: np.random.Generator, grid: Microgrid) -> dict[str, Array]:
    return {name: rng.uniform(0, 3, grid.steps).round(1) for name in "av"}


def trade_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, a=[1, 0, 3], v=[0, 1, 0])
    for about, grid in small_grids(rng):
        yield case(about, grid=grid, **trades(rng, grid))


@exercise(trade_cases)
def plan_cost(attempt: Attempt, grid: Microgrid, a: Array, v: Array) -> None:
    expect(
        attempt.returns(cost=()),
        cost_of(grid, a, v),
        "this is not the sum over the hours of buy[t] * a[t] - sell[t] * v[t].",
        (cost_of(grid, a, -v), "the sales add to your cost. They earn money: subtract them."),
        (grid.buy @ (a - v), "the sales are priced at grid.buy. They earn grid.sell."),
        (grid.buy @ a, "the sales are missing from the cost."),
    )


def plans(rng: np.random.Generator, about: str, grid: Microgrid) -> Iterator[Case]:
    """A feasible plan, then that plan with each constraint broken in turn."""
    steps = grid.steps
    d, x = random_demand(rng, steps), np.append(0, rng.uniform(0, grid.capacity, steps).round(1))
    x = x.clip(0, grid.capacity)
    t = int(rng.integers(1, steps + 1))
    full, below = grid.capacity, -0.3
    for hour, charge in (
        (t, x[t]),
        (t, full + 1e-8),
        (t, -1e-8),
        (t, full + 0.3),
        (t, below),
        (t, -2e-5),
        (steps, below),
    ):
        exchange = np.diff(np.where(np.arange(steps + 1) == hour, charge, x)) + d
        yield case(about, grid=grid, d=d, a=np.maximum(exchange, 0), v=np.maximum(-exchange, 0))
    exchange = np.diff(x) + d
    yield case(about, grid=grid, d=d, a=exchange, v=np.zeros(steps))
    yield case(about, grid=grid, d=d, a=np.zeros(steps), v=-exchange)
    yield case(about, grid=grid, d=d, a=np.maximum(exchange, 0) + 1, v=np.maximum(-exchange, 0) + 1)
    yield case(about, grid=grid, d=d, a=np.maximum(exchange, 0) - 1e-9, v=np.maximum(-exchange, 0) - 1e-9)


def plan_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, a=[2, 0, 1], v=[0, 0, 0])
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, a=[3, 0, 0], v=[0, 0, 0])
    for about, grid in list(small_grids(rng))[:3]:
        yield from plans(rng, about, grid)


@exercise(plan_cases, forbid=(simulate,))
def is_feasible(attempt: Attempt, grid: Microgrid, d: Array, a: Array, v: Array) -> None:
    answer = attempt()
    if not isinstance(answer, bool | np.bool_):
        raise Mistake("it must return True or False. np.all turns an array of tests into one.")
    x = charges(d, a, v)
    excess = {
        "it buys a negative amount": -a.min(),
        "it sells a negative amount": -v.min(),
        "the charge passes the capacity": x.max() - grid.capacity,
        "the charge falls below zero": -x[:-1].min(),
        "the last charge, x[T], is below zero": -x[-1],
    }
    broken = [rule for rule, amount in excess.items() if amount > 1e-6]
    if answer and broken and max(excess.values()) < 1e-3:
        raise Mistake("you accept a plan that passes a bound by 2e-5. The tolerance is 1e-6.")
    if answer and broken:
        raise Mistake(f"you accept this plan, but {broken[0]}.")
    if not answer and not broken:
        if max(excess.values()) > 0:
            raise Mistake("you refuse a plan that passes a bound only by rounding error. Allow 1e-6.")
        raise Mistake("you refuse a feasible plan. The charge starts at 0 and changes by a[t] - v[t] - d[t].")


@exercise(day_cases, forbid=SOLVERS)
def solve_day(attempt: Attempt, grid: Microgrid, d: Array) -> None:
    steps = grid.steps
    a, v, x, cost = attempt.returns(a=(steps,), v=(steps,), x=(steps + 1,), cost=())
    require_feasible(grid, d, a, v, x)
    require_cost(grid, a, v, cost)
    if grid.buy[-1] < 0 and x[-1] < SLACK < grid.capacity:
        raise Mistake("your battery ends the day empty, though it pays to fill it. Nothing constrains x[T] to be 0.")
    expect(
        cost,
        optimal_plan(grid, d).cost,
        "your plan is feasible, but a cheaper one exists. Check the objective, and look for a constraint too many.",
        (
            optimal_plan(replace(grid, capacity=0), d).cost,
            "your plan is feasible, but gains nothing from the battery.",
        ),
        tolerance=SLACK,
    )


def parametric_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, t=1, y=0.5)
    for about, grid in small_grids(rng):
        t, y = int(rng.integers(grid.steps)), round(rng.uniform(0.1, grid.capacity), 1)
        yield case(about, grid=grid, d=random_demand(rng, grid.steps), t=t, y=y)
    yield case("the end of the day, t = T", grid=TOY, d=TOY_DEMAND, t=3, y=1.0)


@exercise(parametric_cases, forbid=SOLVERS)
def value(attempt: Attempt, grid: Microgrid, d: Array, t: int, y: float) -> None:
    early = replace(grid, buy=np.roll(grid.buy, t), sell=np.roll(grid.sell, t))
    expect(
        attempt.returns(value=()),
        optimal_plan(grid, d, y, t).cost,
        "with no hour left, V(T, y) is 0."
        if t == grid.steps
        else "this is not V(t, y). Keep hours t to T - 1 of the prices and the demand, and start from y.",
        (optimal_plan(grid, d, 0, t).cost, "this is V(t, 0): your battery starts empty. It starts at y."),
        (optimal_plan(grid, d, y).cost, "this is V(0, y), the whole day. The hours before t are over."),
        (
            optimal_plan(early, d, y, t).cost,
            "your prices start at hour 0 while your demand starts at hour t.",
        ),
        (
            optimal_plan(grid, d, y, min(t + 1, grid.steps)).cost,
            "this is V(t + 1, y). Hour t is still to pay.",
        ),
        tolerance=SLACK,
    )


@exercise(day_cases, forbid=SOLVERS)
def energy_value(attempt: Attempt, grid: Microgrid, d: Array) -> None:
    best = optimal_plan(grid, d).cost

    def optimal(multipliers: Array) -> bool:
        """Multipliers need not be unique. They are right when their dual value equals the least cost."""
        dual = multipliers @ d - grid.capacity * np.maximum(np.diff(multipliers, append=0), 0).sum()
        return close(multipliers, multipliers.clip(grid.sell, grid.buy), SLACK) and close(dual, best, 5 * SLACK)

    got = attempt.returns(lam=(grid.steps,))
    if optimal(got):
        return
    if optimal(-got):
        raise Mistake("the sign is reversed. Write the balance with x[t + 1] alone on the left, as in the statement.")
    if optimal(np.where(grid.buy < 0, -got, got)):
        raise Mistake("at a negative price the value of energy is negative too. Do not take absolute values.")
    if not close(got, got.clip(grid.sell, grid.buy), SLACK):
        raise Mistake("a kWh is worth between sell[t] and buy[t], and yours is not. Are these the balance's duals?")
    raise Mistake("these lie between the two prices, but are not the multipliers of the day's balance constraints.")
