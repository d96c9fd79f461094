"""Lesson 02: dynamic programming with a known demand."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import (
    NOT_THE_FIT,
    PLANNERS,
    TOY,
    TOY_DEMAND,
    coefficients,
    random_demand,
    require_feasible,
    require_greedy,
    small_grids,
)
from labpkg.checks.recursions import require_backward
from labpkg.core import ConvexFunction
from labpkg.core.validate import Array
from labpkg.household import (
    Greedy,
    Microgrid,
    fit_polynomial,
    optimal_plan,
    order0_values,
    polynomial_values,
    simulate,
    solve_stage,
)


def fit_cases(rng: np.random.Generator) -> Iterator[Case]:
    for degree in (2, 1):
        yield case(EXAMPLE, nodes=[0, 1, 2], values=[3, 1, 0], degree=degree)
    for count, degree in ((5, 2), (6, 3), (4, 1)):
        nodes = np.cumsum(rng.uniform(0.3, 1, count)).round(1)
        yield case("unevenly spaced nodes", nodes=nodes, values=rng.normal(size=count).round(1), degree=degree)


@exercise(fit_cases, forbid=(fit_polynomial,))
def fit_value(attempt: Attempt, nodes: Array, values: Array, degree: int) -> None:
    want = fit_polynomial(nodes, values, degree).coef
    expect(
        attempt.returns(alpha=(degree + 1,)),
        want,
        "these are not the least-squares coefficients. Column k of the matrix is nodes ** k.",
        (want[::-1], "the coefficients are in reverse order. The constant term comes first."),
        (
            Polynomial.fit(nodes, values, degree).coef,
            "Polynomial.fit rescales the nodes. Call .convert() on it.",
        ),
        (
            fit_polynomial(np.arange(len(nodes)), values, degree).coef,
            "you fit against 0, 1, 2, ..., not the nodes.",
        ),
        tolerance=SLACK,
    )


def random_hour(rng: np.random.Generator, grid: Microgrid) -> dict[str, object]:
    t, y = int(rng.integers(grid.steps)), min(round(rng.uniform(0, grid.capacity), 1), grid.capacity)
    return {"grid": grid, "t": t, "y": y, "d_t": round(rng.normal(0, 1.5), 1)}


def random_quadratic(rng: np.random.Generator) -> Array:
    return rng.uniform([1, -3, 0.05], [5, -0.5, 0.6]).round(2)


def stage_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, t=0, y=0.0, d_t=1.0, alpha=[8, -4, 1])
    yield case("a large surplus", grid=TOY, t=1, y=1.0, d_t=-3.0, alpha=[8, -4, 0.5])
    yield case("an hour in which it is best not to trade", grid=TOY, t=2, y=1.5, d_t=0.5, alpha=[8, -4, 1])
    yield case("a linear future cost", grid=TOY, t=2, y=1.0, d_t=3.0, alpha=[0, -1, 0])
    for about, grid in small_grids(rng):
        yield case(about, **random_hour(rng, grid), alpha=random_quadratic(rng))


@exercise(stage_cases, forbid=(solve_stage, Greedy))
def stage_problem(attempt: Attempt, grid: Microgrid, t: int, y: float, d_t: float, alpha: Array) -> None:
    total, z, a, v = attempt.returns(total=(), z=(), a=(), v=())
    if min(a, v) < -SLACK:
        raise Mistake("a and v must both be at least 0.")
    if not close(z, y + a - v - d_t, SLACK):
        raise Mistake("z is not y + a - v - d_t. Check the balance, and the order (total, z, a, v).")
    if not -SLACK <= z <= grid.capacity + SLACK:
        raise Mistake("z must lie between 0 and the capacity.")
    future, bill = Polynomial(alpha), grid.buy[t] * a - grid.sell[t] * v
    best = solve_stage(grid, t, y, d_t, future)
    if not close(bill + future(z), best.value, SLACK):
        if best.bought == best.sold == 0:
            raise Mistake("here neither buying nor selling pays. Is z = y - d_t among your candidates?")
        raise Mistake("this decision is feasible, but not the best. Minimise hour t's bill plus the future cost of z.")
    expect(
        total,
        bill + future(z),
        "the decision is right, but total is not its bill plus its future cost.",
        (bill + future(z) - alpha[0], "the decision is right, but total leaves out the constant alpha[0]."),
        (bill, "the decision is right, but total is only this hour's bill. Add the future cost."),
        tolerance=SLACK,
    )


def backward_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, nodes=[0, 1, 2], degree=2)
    for degree, (about, grid) in zip((2, 1, 2, 3, 2, 4), small_grids(rng), strict=True):
        yield case(about, grid=grid, d=random_demand(rng, grid.steps), nodes=grid.charge_nodes(6), degree=degree)


@exercise(backward_cases, forbid=(polynomial_values, order0_values, *PLANNERS))
def backward_loop(attempt: Attempt, grid: Microgrid, d: Array, nodes: Array, degree: int) -> None:
    alpha = attempt.returns(alpha=(grid.steps + 1, degree + 1))

    def row(t: int, demand: float, future: Array) -> Array:
        return fit_polynomial(nodes, solve_stage(grid, t, nodes, demand, Polynomial(future)).value, degree).coef

    def misses(t: int) -> Iterator[tuple[Array, str]]:
        yield (
            row(t, d[t], alpha[t + 1])[::-1],
            "its coefficients are reversed. The constant term comes first.",
        )
        yield row(t, d[t], alpha[-1]), "it sees no future cost. Go backwards, and use row t + 1 at hour t."
        yield row(t, d[t - 1], alpha[t + 1]), "it uses the demand of hour t - 1. Stage t uses d[t]."
        yield (
            row(max(t - 1, 0), d[t], alpha[t + 1]),
            "it uses the prices of hour t - 1. Stage t uses those of t.",
        )

    require_backward(alpha, lambda t: row(t, d[t], alpha[t + 1]), misses, NOT_THE_FIT)


def forward_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, alpha=[[5.9792, -1, 0], [6, -2.75, 0.75], [12, -4, 0], [0, 0, 0]])
    for degree, (about, grid) in zip((2, 1, 2, 3, 2, 4), small_grids(rng), strict=True):
        d = random_demand(rng, grid.steps)
        yield case(about, grid=grid, d=d, alpha=coefficients(polynomial_values(grid, d, degree=degree)))


@exercise(forward_cases, forbid=(simulate, Greedy, *PLANNERS))
def forward_loop(attempt: Attempt, grid: Microgrid, d: Array, alpha: Array) -> None:
    a, v, x = attempt.returns(a=(grid.steps,), v=(grid.steps,), x=(grid.steps + 1,))
    require_feasible(grid, d, a, v, x)
    require_greedy(
        grid,
        d,
        a,
        v,
        lambda t: Polynomial(alpha[t + 1]),
        "Solve the stage problem at the current charge, with all the coefficients of row t + 1.",
        (
            lambda t: Polynomial(alpha[t]),
            "you decide hour t with row t. What you leave is priced by row t + 1.",
        ),
    )


def gap_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, d=TOY_DEMAND, degrees=(0, 1))
    for about, grid in list(small_grids(rng))[3:]:
        yield case(about, grid=grid, d=random_demand(rng, grid.steps), degrees=(1, 2, 4))


@exercise(gap_cases)
def gap_by_degree(attempt: Attempt, grid: Microgrid, d: Array, degrees: tuple[int, ...]) -> None:
    fits, best = [polynomial_values(grid, d, degree=n) for n in degrees], optimal_plan(grid, d).cost
    paid = np.array([simulate(grid, Greedy(grid, fit), d).cost for fit in fits])
    expect(
        attempt.returns(gaps=(len(degrees),)),
        paid - best,
        "these are not the gaps. For each entry of degrees, simulate Greedy on the default nodes.",
        (best - paid, "the sign is reversed. The gap is the policy's cost minus the optimum."),
        (paid, "these are the policies' costs. Subtract the optimal cost."),
        ([fit[0](0.0) - best for fit in fits], "you use the fitted value, an estimate. Simulate the policy."),
        tolerance=SLACK,
    )


def random_knots(rng: np.random.Generator, grid: Microgrid) -> dict[str, Array]:
    knots = np.unique(grid.capacity * np.array([0, 0.2, 0.5, 0.6, 1]))
    slopes = np.sort(rng.uniform(-3, 0.3, len(knots) - 1)).round(2)
    return {"knots": knots, "values": 8 + np.append(0, np.cumsum(slopes * np.diff(knots)))}


def threshold_cases(rng: np.random.Generator) -> Iterator[Case]:
    for y, d_t in ((0.0, 1.0), (2.0, 0.5)):
        yield case(EXAMPLE, grid=TOY, t=0, y=y, d_t=d_t, knots=[0, 0.5, 2], values=[6, 4.5, 3.375])
    yield case("a large surplus", grid=TOY, t=1, y=1.0, d_t=-3.0, knots=[0, 0.5, 1.5, 2], values=[6, 4, 3, 2.9])
    for about, grid in small_grids(rng):
        yield case(about, **random_hour(rng, grid), **random_knots(rng, grid))


@exercise(threshold_cases, forbid=(solve_stage, Greedy))
def best_charge(attempt: Attempt, grid: Microgrid, t: int, y: float, d_t: float, knots: Array, values: Array) -> None:
    z, future = attempt.returns(z=()), ConvexFunction(knots, values)
    if not -SLACK <= z <= grid.capacity + SLACK:
        raise Mistake("z must lie between 0 and the capacity. A threshold is a knot, not a position in the array.")
    best, exchange = solve_stage(grid, t, y, d_t, future), z - y + d_t
    if close(max(grid.buy[t] * exchange, grid.sell[t] * exchange) + future(z), best.value, SLACK):
        return
    if z in [np.argmin(price * knots + values) for price in (grid.buy[t], grid.sell[t])] and z not in knots:
        raise Mistake("this is the index of a knot. np.argmin gives an index i, and the threshold is knots[i].")
    if best.bought > 0:
        raise Mistake("here it pays to buy, up to the knot that minimises buy[t] * z + V(z).")
    if best.sold > 0:
        raise Mistake("here it pays to sell, down to the knot that minimises sell[t] * z + V(z).")
    raise Mistake("here y - d_t lies between the thresholds, so the best is not to trade. z need not be a knot.")
