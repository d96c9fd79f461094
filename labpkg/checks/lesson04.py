"""Lesson 04: the bound, and the naive, reasonable and predictive strategies."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import (
    SKIP_HISTORY,
    TOY,
    Future,
    random_demand,
    require_greedy,
    run_online,
    scenario_case,
    small_grids,
)
from labpkg.core import ConvexFunction
from labpkg.core.validate import Array
from labpkg.household import (
    ARModel,
    Microgrid,
    Naive,
    Predictive,
    Reasonable,
    Strategy,
    evaluate,
    exact_values,
    fit_ar,
    optimal_plan,
    perfect_foresight,
    simulate,
)

Online = Callable[[Microgrid, Array, int], tuple[Array, Array, float]]
SMALL = [[5, 1, -1, 3], [0, -3, 1, 2]]


def _play(grid: Microgrid, strategy: Strategy, D: Array, T0: int) -> tuple[Array, Array, float]:
    plan = simulate(grid, strategy, D, T0)
    return plan.bought, plan.sold, plan.cost


def naive(grid: Microgrid, D: Array, T0: int) -> tuple[Array, Array, float]:
    """a correct naive_online"""
    return _play(grid, Naive(), D, T0)


def reasonable(grid: Microgrid, D: Array, T0: int) -> tuple[Array, Array, float]:
    """a correct raisonnable_online"""
    return _play(grid, Reasonable(grid), D, T0)


def set_cases(rng: np.random.Generator, **more: Online) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, DS=SMALL, T0=1, **more)
    for history, (about, grid) in zip((2, 1, 0, 4), small_grids(rng), strict=False):
        yield case(about, grid=grid, DS=random_demand(rng, 3, history + grid.steps), T0=history, **more)


def scenario_cases(rng: np.random.Generator) -> Iterator[Case]:
    for D in SMALL:
        yield case("a toy scenario", grid=TOY, D=D, T0=1)
    for history, (about, grid) in zip((2, 1, 0, 4, 1, 2), small_grids(rng), strict=True):
        yield scenario_case(rng, about, grid, history)


def _require_mean(got: float, costs: Array, *misses: tuple[float, str]) -> None:
    expect(
        got,
        costs.mean(),
        "this is not the mean cost over all the rows of DS.",
        (costs.sum(), "this is the total cost. Divide by the number of scenarios."),
        (costs[0], "this is the cost of the first scenario alone. Average over all the rows."),
        (costs[-1], "this is the cost of the last scenario alone. Average over all the rows."),
        *misses,
        tolerance=SLACK,
    )


@exercise(set_cases, forbid=(perfect_foresight,))
def lower_bound(attempt: Attempt, grid: Microgrid, DS: Array, T0: int) -> None:
    _require_mean(
        attempt.returns(bound=()),
        perfect_foresight(grid, DS, T0),
        (perfect_foresight(grid, DS[:, : grid.steps]).mean(), f"your days start too early. {SKIP_HISTORY}"),
        (
            optimal_plan(grid, DS[:, T0:].mean(axis=0)).cost,
            "you plan the mean day. Plan each day, then average.",
        ),
    )


@exercise(scenario_cases, forbid=(Naive, simulate, evaluate))
def naive_online(attempt: Attempt, grid: Microgrid, D: Array, T0: int) -> None:
    _, a, v = run_online(attempt, grid, D, T0)
    if not close((a, v), naive(grid, D, T0)[:2], SLACK):
        raise Mistake(
            "these trades are feasible, but the naive strategy buys just the shortfall and sells the surplus."
        )


@exercise(lambda rng: set_cases(rng, online=naive), forbid=(evaluate,))
def naive_eval(attempt: Attempt, grid: Microgrid, DS: Array, T0: int, online: Online) -> None:
    _require_mean(
        attempt.returns(mean=()),
        evaluate(grid, Naive(), DS, T0),
        (
            online(grid, DS.mean(axis=0), T0)[2],
            "this is the cost of the mean day, not the mean of the costs.",
        ),
    )


@exercise(scenario_cases, forbid=(Reasonable, simulate, evaluate))
def raisonnable_online(attempt: Attempt, grid: Microgrid, D: Array, T0: int) -> None:
    _, a, v = run_online(attempt, grid, D, T0)
    best_a, best_v, _ = reasonable(grid, D, T0)
    for t in range(grid.steps):
        if a[t] > best_a[t] + SLACK:
            raise Mistake(f"at hour {t} you buy more than is missing. Use the battery first; is its charge updated?")
        if v[t] > best_v[t] + SLACK:
            raise Mistake(f"at hour {t} you sell energy that the battery has room for. Store it first.")


@exercise(lambda rng: set_cases(rng, online=reasonable), forbid=(evaluate,))
def raisonnable_eval(attempt: Attempt, grid: Microgrid, DS: Array, T0: int, online: Online) -> None:
    mean, se = attempt.returns(mean=(), se=())
    costs = evaluate(grid, Reasonable(grid), DS, T0)
    _require_mean(mean, costs)
    root = np.sqrt(len(costs))
    expect(
        se,
        costs.std(ddof=1) / root,
        "the mean is right, but se is not s / sqrt(NS).",
        (costs.std(ddof=1), "this is s, the spread of single days. Divide it by sqrt(NS)."),
        (costs.std() / root, "your variance divides by NS. It divides by NS - 1: use ddof=1."),
        (
            2 * costs.std(ddof=1) / root,
            "this is the interval's half-width. Return the standard error itself.",
        ),
    )


def predictive_case(rng: np.random.Generator, about: str, grid: Microgrid, history: int, order: int) -> Case:
    model = fit_ar(random_demand(rng, 20, history + grid.steps), history, order)
    return scenario_case(rng, about, grid, history, model=model)


def predictive_cases(rng: np.random.Generator) -> Iterator[Case]:
    flat = ARModel(np.array([0.0, 0, 1]), np.zeros((3, 0)), np.zeros((1, 3)), np.zeros((1, 0)))
    yield case(EXAMPLE, grid=TOY, D=SMALL[0], T0=1, model=flat)
    for history, (about, grid) in zip((1, 2, 1, 3, 1, 2), small_grids(rng), strict=True):
        yield predictive_case(rng, about, grid, history, min(history, 2))


@exercise(predictive_cases, forbid=(Predictive, simulate, evaluate))
def predictive_online(attempt: Attempt, grid: Microgrid, D: Array, T0: int, model: ARModel) -> None:
    class Watched(ARModel):
        def forecast(self, t: int, past: ArrayLike) -> Array:
            result, known = model.forecast(t, past), attempt.arguments["D"][: T0 + t + 1]
            if not close(result, model.forecast(t, known)):
                raise Mistake(f"at hour {t} the past that you give the model does not end with that hour, D[T0 + t].")
            return result

    watched = Watched(model.gamma, model.beta, model.noise, model.starts)
    d, a, v = run_online(attempt, grid, D, T0, model=watched)

    def forecast_at(hour: Callable[[int], int]) -> Future:
        def future(t: int) -> ConvexFunction:
            made = hour(t)
            return exact_values(grid, np.append(d[:made], model.forecast(made, D[: T0 + made + 1])))[t + 1]

        return future

    require_greedy(
        grid,
        d,
        a,
        v,
        forecast_at(lambda t: t),
        "Plan hours t to T - 1 on the forecast made at t, from the current charge.",
        (forecast_at(lambda t: 0), "you keep the forecast made at hour 0. Make a new one every hour."),
    )
