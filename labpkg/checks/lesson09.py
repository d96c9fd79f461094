"""Lesson 09: SDDP."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import linprog

from labpkg import sddp
from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import TOY, random_demand, random_grid
from labpkg.core.validate import Array
from labpkg.household import Microgrid, solve_stage

ENGINE = (sddp.Model, sddp.solve, sddp.forward_pass, sddp.backward_pass, solve_stage)
Oracle = Callable[[float], tuple[float, float]]
Solver = Callable[[int, float, float, Array], tuple[float, float, float]]


def parabola(centre: float, tilt: float = 0.0, scale: float = 1.0) -> Oracle:
    def f(x: float) -> tuple[float, float]:
        return scale * (x - centre) ** 2 + tilt * x, 2 * scale * (x - centre) + tilt

    f.__doc__ = f"{scale:g} (x - {centre:g})^2 + {tilt:g} x, and its slope"
    return f


def kelley_cases(rng: np.random.Generator) -> Iterator[Case]:
    for count in (3, 5):
        f = parabola(round(rng.uniform(-1, 1), 2), round(rng.uniform(-1, 1), 2))
        yield case(f"{count} iterations", f=f, xs=np.linspace(-3, 3, 25), x0=2.75, K=count)
    # Last, since two common mistakes give the same result on it.
    yield case(EXAMPLE, f=parabola(1), xs=np.arange(5.0), x0=4.0, K=3)


@exercise(kelley_cases)
def kelley(attempt: Attempt, f: Oracle, xs: Array, x0: float, K: int) -> None:
    trials, lower = attempt.returns(trials=(K,), lower=(K,))
    if not close(trials[0], x0):
        raise Mistake("the first trial point must be x0.")
    model = np.full(len(xs), -np.inf)
    for k, x in enumerate(trials):
        if k and not close(np.interp(x, xs, model), model.min()):
            raise Mistake(f"trial point {k} does not minimise the highest of the cuts before it.")
        value, slope = f(x)
        cut, before = value + slope * (xs - x), model
        model = np.maximum(model, cut)
        expect(
            lower[k],
            model.min(),
            f"lower[{k}] is not the minimum over xs of the highest of the cuts so far.",
            (
                np.maximum(before, value + slope * xs).min(),
                "your cut is value + slope * x. It is anchored at the trial point.",
            ),
            (cut.min(), "your model is only the last cut. Keep them all, and take the highest."),
            (max(model.min(), 0), "your model starts at 0, which is no valid cut. Start it at -np.inf."),
            (value, "this is f at the trial point, an upper bound. Minimise the model."),
        )


def solver(grid: Microgrid) -> Solver:
    def solve(t: int, x: float, d: float, cuts: Array) -> tuple[float, float, float]:
        """a correct solver of one stage"""
        if any(np.ndim(row) > 1 for row in cuts):
            raise Mistake("you pass solve the whole list of cuts. It takes those of the next hour only.")
        cuts = np.array(cuts, dtype=float).reshape(-1, 2)
        under = np.column_stack([np.zeros((len(cuts), 2)), cuts[:, 1], -np.ones(len(cuts))])
        bounds = [(0, None), (0, None), (0, grid.capacity), (None, None)]
        found = linprog([grid.buy[t], -grid.sell[t], 0, 1], under, -cuts[:, 0], [[-1, 1, 1, 0]], [x - d], bounds)
        return float(found.fun), float(found.eqlin.marginals[0]), float(found.x[2])

    solve.__doc__ = f"a correct stage solver for {grid}"
    return solve


def random_cuts(rng: np.random.Generator, count: int) -> Array:
    at = rng.uniform(0, 3, count)
    slopes = -2.5 * np.exp(-at / 2)
    return np.column_stack([5 * np.exp(-at / 2) - slopes * at, slopes]).round(2)


def cut_case(rng: np.random.Generator, about: str, grid: Microgrid, outcomes: int, cuts: int) -> Case:
    t, x = int(rng.integers(grid.steps)), round(rng.uniform(0.2, 0.9) * grid.capacity, 2)
    return case(about, grid=grid, t=t, x=x, demands=random_demand(rng, outcomes), cuts=random_cuts(rng, cuts))


def cut_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, t=1, x=1.0, demands=[-0.5, 3], cuts=[[3, -1], [0, 0]])
    for cuts in (1, 2, 3):
        yield cut_case(rng, f"{cuts} cuts", random_grid(rng, 3), 3, cuts)


@exercise(cut_cases, forbid=ENGINE)
def make_cut(attempt: Attempt, grid: Microgrid, t: int, x: float, demands: Array, cuts: Array) -> None:
    def value(y: float, outcomes: Array = demands) -> float:
        return float(np.mean([solver(grid)(t, y, d, cuts)[0] for d in outcomes]))

    intercept, slope = attempt.returns(intercept=(), slope=())
    here, step = value(x), 1e-3
    least, most = (here - value(x - step)) / step, (value(x + step) - here) / step  # they differ at a kink

    def tangent(candidate: float) -> bool:
        return least - 5 * SLACK <= candidate <= most + 5 * SLACK

    if not tangent(slope):
        if tangent(-slope):
            raise Mistake(
                "the slope has the wrong sign. It is minus the multiplier of z == x + a - v - d, with z on the left."
            )
        if close(intercept + slope * x, value(x, demands.mean(keepdims=True)), SLACK):
            raise Mistake("this is the cut for the mean demand. Solve for each demand, then average.")
        raise Mistake("the slope is not the mean, over the demands, of minus the balance's multiplier.")
    if not close(intercept + slope * x, here, 5 * SLACK):
        if close(intercept, here, 5 * SLACK):
            raise Mistake("your intercept is the value at x. The intercept is the cut's height at 0.")
        raise Mistake("the slope is right, but at x the cut misses the mean of the minima. May your theta be negative?")


def pass_inputs(rng: np.random.Generator, grid: Microgrid) -> dict[str, object]:
    cuts = [random_cuts(rng, 2) for _ in range(grid.steps)] + [np.zeros((1, 2))]
    return {"solve": solver(grid), "cuts": cuts}


def toy_cuts(*inner: list[list[float]]) -> list[Array]:
    return [np.array(rows, dtype=float) for rows in ([[0, 0]], *inner, [[0, 0]])]


def forward_case(rng: np.random.Generator, about: str, grid: Microgrid) -> Case:
    return case(about, **pass_inputs(rng, grid), d=random_demand(rng, grid.steps))


def forward_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, solve=solver(TOY), cuts=toy_cuts([[3, -0.75]], [[12, -4]]), d=[1, -1, 3])
    for steps in (3, 5):
        yield forward_case(rng, f"{steps} hours", random_grid(rng, steps))


@exercise(forward_cases, forbid=ENGINE)
def forward(attempt: Attempt, solve: Solver, cuts: list[Array], d: Array) -> None:
    def walk(ahead: int) -> tuple[list[float], float, float]:
        xs, values, futures = [0.0], 0.0, 0.0
        for t, demand in enumerate(d):
            value, _, z = solve(t, xs[-1], demand, cuts[t + ahead])
            xs, values, futures = [*xs, z], values + value, futures + (cuts[t + ahead] @ [1, z]).max()
        return xs, values - futures, values

    got, cost = attempt.returns(xs=(len(d) + 1,), cost=())
    xs, bills, values = walk(1)
    shifted = walk(0)[0], "hour t is solved against cuts[t]. What it leaves is priced by cuts[t + 1]."
    expect(got, xs, "these are not the charges that solve gives, hour after hour, from 0.", shifted)
    summed = values, "your cost adds up the minima, which include the future. Subtract the cuts' height at z."
    expect(cost, bills, "the charges are right, but the cost is not the sum of the hours' bills.", summed)


def backward_case(rng: np.random.Generator, about: str, grid: Microgrid, outcomes: int) -> Case:
    xs = np.append(0, rng.uniform(0, grid.capacity, grid.steps)).round(2).clip(0, grid.capacity)
    return case(about, **pass_inputs(rng, grid), xs=xs, E=random_demand(rng, outcomes, grid.steps))


def backward_cases(rng: np.random.Generator) -> Iterator[Case]:
    cuts = toy_cuts([[-9, 0]], [[-9, 0]])
    yield case(EXAMPLE, solve=solver(TOY), cuts=cuts, xs=[0, 0.5, 1, 0], E=[[1, -1, 0], [1, 1, 2]])
    yield backward_case(rng, "four hours", random_grid(rng, 4), 3)


@exercise(backward_cases, forbid=ENGINE)
def backward(attempt: Attempt, solve: Solver, cuts: list[Array], xs: Array, E: Array) -> None:
    steps = E.shape[1]
    new = attempt.returns(new=(steps, 2))

    def cut(t: int, x: float, future: Array, demands: Array) -> Array:
        value, slope, _ = np.mean([solve(t, x, d, future) for d in demands], axis=0)
        return np.array([value - slope * x, slope])

    for t in reversed(range(steps)):
        future = np.vstack([cuts[t + 1], new[t + 1 : t + 2]])
        want, row = cut(t, xs[t], future, E[:, t]), f"going backwards, row {t} is the first wrong one:"
        expect(
            new[t],
            want,
            f"{row} it is not the mean tangent of hour {t} at xs[{t}].",
            (want + np.array([want[1] * xs[t], 0]), f"{row} it holds the value at xs[t], not the intercept."),
            (want + np.array([2 * want[1] * xs[t], 0]), f"{row} its intercept adds slope * xs[t]. Subtract it."),
            (cut(t, xs[t], future[-1:], E[:, t]), f"{row} it uses the new cut alone. Keep cuts[t + 1] too."),
            (cut(t, xs[t], cuts[t + 1], E[:, t]), f"{row} it ignores the cut just made for hour t + 1."),
            (cut(t, xs[t + 1], future, E[:, t]), f"{row} it is made at xs[t + 1]. Hour t starts at xs[t]."),
            (cut(t, xs[t], future, E[:, t].mean(keepdims=True)), f"{row} it is for the mean demand alone."),
        )


def stop_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, lower=9.0, costs=[9, 11], tolerance=0.2)
    for count, mean in ((4, 10.0), (9, -5.0), (25, 3.0)):
        costs = rng.normal(mean, 0.5, count).round(2)
        for tolerance in (0.01, 0.5):
            yield case(f"{count} scenarios", lower=mean - 0.4, costs=costs, tolerance=tolerance)


@exercise(stop_cases)
def stopping_rule(attempt: Attempt, lower: float, costs: Array, tolerance: float) -> None:
    gap, stop = attempt.returns(gap=(), stop=())
    mean, error = costs.mean(), costs.std(ddof=1) / np.sqrt(len(costs))

    def to(upper: float) -> float:
        return (upper - lower) / abs(upper)

    expect(
        gap,
        to(mean + 2 * error),
        "the gap is not (U - lower) / |U|, with U the upper end of the interval.",
        (to(mean), "you compare with the mean cost, which may be low by luck. Use the interval's upper end."),
        (to(mean - 2 * error), "you use the interval's lower end, so few scenarios would make you stop sooner."),
        (to(mean + 2 * costs.std() / np.sqrt(len(costs))), "your variance divides by N. Use ddof=1."),
        (-to(mean + 2 * error), "the gap's sign is wrong for negative costs. Divide by |U|."),
    )
    if bool(stop) != (gap <= tolerance):
        raise Mistake("the gap is right, but we stop exactly when it is at most the tolerance.")
