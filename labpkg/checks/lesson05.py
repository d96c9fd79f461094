"""Lesson 05: stochastic dynamic programming."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from labpkg.checks.attempt import Attempt, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import (
    NOT_THE_FIT,
    TOY,
    coefficients,
    random_demand,
    require_greedy,
    run_online,
    scenario_case,
    small_grids,
)
from labpkg.checks.recursions import require_backward
from labpkg.core import paired_difference
from labpkg.core.validate import Array
from labpkg.household import (
    Greedy,
    Microgrid,
    SixTerms,
    evaluate,
    fit_polynomial,
    fit_six_terms,
    order0_values,
    order1_values,
    simulate,
    six_term_values,
    solve_stage,
)

RUNNERS = (Greedy, simulate, evaluate)
WRONG_ROW = "you decide hour t with row t. What you leave in the battery is priced by row t + 1."
SUMMED = "it adds up the NE minima. Take their mean."


def offline0_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, E=[[1, -1, 0], [1, 1, 2]], nodes=[0, 1, 2])
    for about, grid in list(small_grids(rng))[:4]:
        yield case(about, grid=grid, E=random_demand(rng, 3, grid.steps), nodes=grid.charge_nodes(5))


@exercise(offline0_cases, forbid=(order0_values,))
def order0_offline(attempt: Attempt, grid: Microgrid, E: Array, nodes: Array) -> None:
    alpha = attempt.returns(alpha=(grid.steps + 1, 3))

    def row(t: int, demands: Array, future: Array) -> Array:
        seen = solve_stage(grid, t, nodes[:, None], demands, Polynomial(future)).value
        return fit_polynomial(nodes, seen.mean(axis=1), 2).coef

    def misses(t: int) -> Iterator[tuple[Array, str]]:
        after = alpha[t + 1]
        yield (
            row(t, E[:, t].mean(keepdims=True), after),
            "it solves for the mean demand. Solve for each, then average.",
        )
        yield len(E) * row(t, E[:, t], after), SUMMED
        yield row(t, E[-1:, t], after), "it keeps only the last of the NE demands. Average over all of them."
        yield row(t, E[:, t], alpha[-1]), "it sees no future cost. Go backwards, and use row t + 1 at hour t."

    require_backward(alpha, lambda t: row(t, E[:, t], alpha[t + 1]), misses, NOT_THE_FIT)


def online0_case(rng: np.random.Generator, about: str, grid: Microgrid, history: int) -> Case:
    values = order0_values(grid, random_demand(rng, 3, grid.steps), degree=2, nodes=5)
    return scenario_case(rng, about, grid, history, alpha=coefficients(values))


def online0_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, D=[5, 1, -1, 3], T0=1, alpha=[[0, 0, 0], [8, -4, 1], [4, -2.25, 0], [0, 0, 0]])
    for history, (about, grid) in zip((2, 1, 0, 4, 1, 2), small_grids(rng), strict=True):
        yield online0_case(rng, about, grid, history)


@exercise(online0_cases, forbid=RUNNERS)
def order0_online(attempt: Attempt, grid: Microgrid, D: Array, T0: int, alpha: Array) -> None:
    require_greedy(
        grid,
        *run_online(attempt, grid, D, T0),
        lambda t: Polynomial(alpha[t + 1]),
        "Solve the stage problem at the current charge and the actual demand, against row t + 1.",
        (lambda t: Polynomial(alpha[t]), WRONG_ROW),
    )


def table_case(rng: np.random.Generator, about: str, charges: int, demands: int) -> Case:
    xs, ds = np.linspace(0, 3, charges), np.linspace(-2, 1, demands)
    return case(about, xs=xs, ds=ds, values=rng.normal(size=(charges, demands)).round(1))


def table_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, xs=[0, 1, 2], ds=[-1, 0, 1], values=[[1, 1, 1], [2, 3, 4], [3, 5, 7]])
    for charges, demands in ((4, 3), (3, 4), (4, 4)):
        yield table_case(rng, f"{charges} charges and {demands} demands", charges, demands)


@exercise(table_cases, forbid=(fit_six_terms,))
def fit_six(attempt: Attempt, xs: Array, ds: Array, values: Array) -> None:
    want = fit_six_terms(xs, ds, values).alpha
    mixed = fit_six_terms(xs, ds, values.reshape(len(ds), len(xs)).T).alpha
    expect(
        attempt.returns(alpha=(6,)),
        want,
        "these are not the least-squares coefficients of 1, x, d, x^2, x d, d^2.",
        (mixed, 'your points and values are in different orders. Use meshgrid with indexing="ij".'),
        (want[[0, 1, 2, 3, 5, 4]], "the last two terms are swapped: x d comes before d^2."),
        (want[[0, 2, 1, 5, 4, 3]], "x and d are swapped. The order is 1, x, d, x^2, x d, d^2."),
        tolerance=1e-4,
    )


def offline1_case(rng: np.random.Generator, about: str, grid: Microgrid, points: int) -> Case:
    gamma, beta1 = rng.uniform(-1, 1.5, grid.steps).round(1), rng.uniform(0.2, 0.9, grid.steps).round(1)
    noise = np.sort(rng.normal(size=(points, grid.steps)), axis=0).round(1)
    return case(about, grid=grid, gamma=gamma, beta1=beta1, E=noise, xs=grid.charge_nodes(4), ds=[-2, 0.5, 2])


def offline1_cases(rng: np.random.Generator) -> Iterator[Case]:
    model = {"gamma": [0, 0, 4], "beta1": [0.5] * 3, "E": [[-1] * 3, [1] * 3]}
    yield case(EXAMPLE, grid=TOY, **model, xs=[0, 1, 2], ds=[-1, 0, 1])
    for about, grid in list(small_grids(rng))[:3]:
        yield offline1_case(rng, about, grid, 2)


@exercise(offline1_cases, forbid=(six_term_values, order1_values))
def order1_offline(
    attempt: Attempt, grid: Microgrid, gamma: Array, beta1: Array, E: Array, xs: Array, ds: Array
) -> None:
    alpha = attempt.returns(alpha=(grid.steps + 1, 6))

    def row(t: int, noise: Array, *, stale: bool = False, centre: Array | None = None, after: int = 0) -> Array:
        future, columns = SixTerms(alpha[after or t + 1]), []
        for last, mean in zip(ds, gamma[t] + beta1[t] * ds if centre is None else centre, strict=True):
            seen = [solve_stage(grid, t, xs, d, future.given(last if stale else d)).value for d in mean + noise]
            columns.append(np.mean(seen, axis=0))
        return fit_six_terms(xs, ds, np.transpose(columns)).alpha

    def misses(t: int) -> Iterator[tuple[Array, str]]:
        noise = E[:, t]
        yield (
            row(t, noise, stale=True),
            "it gives V(t + 1) the old demand ds[j]. By then the last demand is d.",
        )
        yield (
            row(t, noise.mean(keepdims=True)),
            "it leaves the noise out. Solve for each E[k, t], then average.",
        )
        yield row(t, noise, centre=0 * ds), "it takes E for the demands. Add gamma[t] + beta1[t] * ds[j]."
        yield (
            row(t, noise, centre=ds),
            "it takes ds[j] for this hour's mean demand. It is the last hour's demand.",
        )
        yield row(t, noise, centre=beta1[t] * ds), "its demands lack the constant term, gamma[t]."
        yield row(t, noise, after=-1), "it sees no future cost. Go backwards, and use row t + 1 at hour t."
        yield len(E) * row(t, noise), SUMMED

    require_backward(alpha, lambda t: row(t, E[:, t]), misses, NOT_THE_FIT)


def online1_case(rng: np.random.Generator, about: str, grid: Microgrid, history: int) -> Case:
    alpha = rng.uniform([1, -2.5, 0, 0.1, -0.6, 0], [5, -1, 1, 0.4, -0.2, 0.2], (grid.steps + 1, 6)).round(2)
    alpha[-1] = 0
    return scenario_case(rng, about, grid, history, alpha=alpha)


def online1_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, grid=TOY, D=[5, 1, -1, 3], T0=1, alpha=[[0] * 6, [0, -2, 0, 1, -1, 0], [0] * 6, [0] * 6])
    for history, (about, grid) in zip((2, 1, 1, 4, 1, 2), small_grids(rng), strict=True):
        yield online1_case(rng, about, grid, history)


@exercise(online1_cases, forbid=RUNNERS)
def order1_online(attempt: Attempt, grid: Microgrid, D: Array, T0: int, alpha: Array) -> None:
    values = [SixTerms(row) for row in alpha]
    require_greedy(
        grid,
        *run_online(attempt, grid, D, T0),
        lambda t: values[t + 1].given(D[T0 + t]),
        "Solve the stage problem against row t + 1, given the demand just seen.",
        (
            lambda t: values[t + 1].given(D[T0 + t - 1]),
            "you give V(t + 1) the demand of hour t - 1. For the next hour, the last demand is that of hour t.",
        ),
        (lambda t: values[t].given(D[T0 + t]), WRONG_ROW),
    )


def costs_case(rng: np.random.Generator, strategies: int, days: int) -> Case:
    costs = (rng.uniform(1, 8, days) + rng.normal(0, 0.3, (strategies, days))).round(2)
    return case(f"{strategies} strategies and {days} days", costs=costs, baseline=strategies - 1)


def costs_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, costs=[[1, 5, 9], [2, 7, 12]], baseline=0)
    for strategies, days in ((3, 5), (4, 4)):
        yield costs_case(rng, strategies, days)


@exercise(costs_cases, forbid=(paired_difference,))
def paired_comparison(attempt: Attempt, costs: Array, baseline: int) -> None:
    means, widths = attempt.returns(means=(len(costs),), half_widths=(len(costs),))
    delta, root = costs - costs[baseline], np.sqrt(costs.shape[1])
    expect(
        means,
        delta.mean(axis=1),
        "the means are not those of each row minus row `baseline`.",
        (-delta.mean(axis=1), "the sign is reversed. Take each strategy's cost minus the baseline's."),
        (costs.mean(axis=1), "these are the mean costs. Subtract the baseline's row first."),
    )
    spread, want = costs.std(axis=1, ddof=1), 2 * delta.std(axis=1, ddof=1) / root
    unpaired = "the half-widths come from the spread of the costs. Pair the days: use the differences' spread."
    expect(
        widths,
        want,
        "the means are right, but a half-width is 2 s / sqrt(NS), with s the deviation of the differences.",
        (2 * spread / root, unpaired),
        (2 * np.hypot(spread, spread[baseline]) / root, unpaired),
        (2 * delta.std(axis=1) / root, "your variance divides by NS. It divides by NS - 1: use ddof=1."),
        (want / 2, "these are standard errors. A half-width is twice that."),
        (want * 0.98, "you use the factor 1.96. The statement rounds it to 2."),
    )
