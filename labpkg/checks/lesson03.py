"""Lesson 03: quantisation and autoregressive models."""

from collections.abc import Iterator

import numpy as np

from labpkg.checks.attempt import Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.household import SKIP_HISTORY, random_demand
from labpkg.core import quantise
from labpkg.core.validate import Array
from labpkg.household import ARModel, fit_ar

SMALL = [[0, 1, 2], [1, 2, 1], [2, 5, 4], [3, 8, 5]]


def vector_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, h=[6, 0, 3], NE=2)
    yield case(EXAMPLE, h=[4, 1, 3, 2], NE=2)
    for count, points in ((9, 3), (7, 3), (10, 4)):
        yield case(f"{count} values", h=random_demand(rng, count), NE=points)


@exercise(vector_cases, forbid=(quantise, fit_ar))
def sample(attempt: Attempt, h: Array, NE: int) -> None:
    ordered, size = np.sort(h), len(h) // NE
    misses = [
        (
            np.full(NE, h.mean()),
            "every value is the overall mean. A group is len(h) consecutive copies: check the reshape.",
        ),
        (
            np.repeat(h, NE).reshape(NE, -1).mean(axis=1),
            "these are the means of unsorted groups. Sort h first.",
        ),
        (
            np.quantile(h, (np.arange(NE) + 0.5) / NE),
            "these are quantiles. Each value is the mean of its group.",
        ),
    ]
    if size:
        dropped = ordered[: size * NE].reshape(NE, size).mean(axis=1)
        unequal = np.array([group.mean() for group in np.array_split(ordered, NE)])
        misses.append((dropped, "you drop the largest values when NE does not divide len(h). Share them out."))
        misses.append((unequal, "your groups have unequal sizes, so the mean is lost. Repeat each value NE times."))
    expect(attempt.returns(values=(NE,)), quantise(h, NE), "these are not the groups' means, in order.", *misses)


def training_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, DT=SMALL, T0=1, NE=2)
    for days, history, steps, points in ((6, 2, 3, 2), (7, 4, 5, 3), (12, 1, 4, 5)):
        yield case(f"{days} days", DT=random_demand(rng, days, history + steps), T0=history, NE=points)


@exercise(training_cases, forbid=(fit_ar,))
def sample_training_set(attempt: Attempt, DT: Array, T0: int, NE: int) -> None:
    every, steps = quantise(DT, NE), DT.shape[1] - T0
    if T0 and close(_array_or_none(attempt()), every):
        raise Mistake("E has a column for each hour of history too. It needs only the T hours of the day.")
    expect(
        attempt.returns(E=(NE, steps)),
        every[:, T0:],
        "column t must be the quantised values of DT[:, T0 + t].",
        (every[:, :steps], f"these are the right values for hour t - {T0}. {SKIP_HISTORY}"),
        (every[:, T0:].T, "rows and columns are swapped. Each hour is a column."),
        (
            every[:, T0:] - DT[:, T0:].mean(axis=0),
            "you subtract the mean. Here E holds the demands themselves.",
        ),
    )


def _array_or_none(result: object) -> Array:
    try:
        return np.array(result, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)


def _require_model(DT: Array, T0: int, order: int, gamma: Array, beta: Array, E: Array) -> None:
    points, steps = E.shape
    want = fit_ar(DT, T0, order, points)
    if not (close(gamma, want.gamma, 1e-4) and close(beta, want.beta, 1e-4)):
        # Without the shift, the first hours reach round to the last columns.
        early = fit_ar(np.hstack([DT[:, DT.shape[1] - T0 :], DT[:, :steps]]), T0, order, points)
        if close(gamma, early.gamma, 1e-4) and close(beta, early.beta, 1e-4):
            raise Mistake(f"these are the right coefficients for hour t - {T0}. {SKIP_HISTORY}")
        if order == 1 and close(gamma, want.beta[:, 0], 1e-4):
            raise Mistake("gamma and the slope are swapped. gamma is the constant term.")
        if close(beta, want.beta[:, ::-1], 1e-4) and close(gamma, want.gamma, 1e-4):
            raise Mistake("the lags are in reverse order. beta[t, 0] multiplies the most recent demand, d[t - 1].")
        if not gamma.any():
            raise Mistake("gamma is zero. The regression needs a column of ones for its constant term.")
        if order and close(beta[:, 0], np.ones(steps)):
            raise Mistake("you regress each demand on itself. The first lag is column T0 + t - 1.")
        if close(beta, want.beta, 1e-4):
            raise Mistake("beta is right, but gamma is not the constant term of the same regression.")
        raise Mistake("these are not the least-squares coefficients. Regress column T0 + t on ones and its lags.")
    expect(
        E,
        want.noise,
        "the coefficients are right, but column t of E is not the quantised residuals of hour t.",
        (quantise(DT[:, T0:], points), "E holds the quantised demands. Quantise the residuals."),
        (
            -want.noise[::-1],
            "the residuals have the wrong sign. A residual is the demand minus the prediction.",
        ),
        (want.noise + gamma, "the residuals still contain gamma. Subtract the whole prediction."),
        tolerance=1e-4,
    )


@exercise(training_cases, forbid=(fit_ar,))
def auto_reg_1(attempt: Attempt, DT: Array, T0: int, NE: int) -> None:
    steps = DT.shape[1] - T0
    gamma, beta1, E = attempt.returns(gamma=(steps,), beta1=(steps,), E=(NE, steps))
    _require_model(DT, T0, 1, gamma, beta1[:, None], E)


def order_cases(rng: np.random.Generator) -> Iterator[Case]:
    for order in (1, 0):
        yield case(EXAMPLE, DT=SMALL, T0=1, NE=2, order=order)
    for days, history, order in ((8, 2, 2), (9, 4, 2), (12, 3, 3)):
        yield case(f"{days} days", DT=random_demand(rng, days, history + 3), T0=history, NE=2, order=order)


@exercise(order_cases, forbid=(fit_ar,))
def auto_reg(attempt: Attempt, DT: Array, T0: int, NE: int, order: int) -> None:
    steps = DT.shape[1] - T0
    _require_model(DT, T0, order, *attempt.returns(gamma=(steps,), beta=(steps, order), E=(NE, steps)))


def forecast_case(rng: np.random.Generator, about: str, steps: int, t: int) -> Case:
    gamma, beta1 = random_demand(rng, steps), rng.uniform(-0.3, 1.1, steps).round(2)
    return case(about, gamma=gamma, beta1=beta1, t=t, d_t=round(rng.normal(0, 2), 2))


def forecast_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, gamma=[0, 1, 2], beta1=[0.9, 0.5, 0.25], t=0, d_t=6.0)
    for steps, t in ((5, 2), (6, 3), (4, 3)):
        yield forecast_case(rng, f"a day of {steps} hours", steps, t)


@exercise(forecast_cases, forbid=(ARModel.forecast,))
def forecast(attempt: Attempt, gamma: Array, beta1: Array, t: int, d_t: float) -> None:
    def path(shift: int) -> Array:
        model = ARModel(np.roll(gamma, shift), np.roll(beta1, shift)[:, None], 0 * gamma[None], np.zeros((1, 1)))
        return model.forecast(t, [d_t])

    got = attempt.returns(forecast=(len(gamma) - t,))
    if not close(got[0], d_t):
        raise Mistake("the first entry must be d_t itself: the demand of hour t has been seen.")
    expect(
        got,
        path(0),
        "each entry must be gamma[s] + beta1[s] * (the entry before), where s is that entry's hour.",
        (path(1), "you predict hour s with the coefficients of hour s - 1. Use gamma[s] and beta1[s]."),
        (path(t), "your coefficients start again from hour 0. Entry i of the forecast is hour t + i."),
        (
            np.append(d_t, (gamma + beta1 * d_t)[t + 1 :]),
            "every hour is predicted from d_t. Use the last forecast.",
        ),
    )


def validation_case(rng: np.random.Generator, about: str, days: int, history: int, steps: int) -> Case:
    both = random_demand(rng, days + 5, history + steps)
    return case(about, D_fit=both[:days], D_val=both[days:], T0=history)


def validation_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, D_fit=SMALL, D_val=[[1, 4, 3]], T0=1)
    for days, history in ((8, 2), (30, 3), (9, 4)):
        yield validation_case(rng, f"{days} days to fit", days, history, 3)


@exercise(validation_cases)
def choose_order(attempt: Attempt, D_fit: Array, D_val: Array, T0: int) -> None:
    def errors(fitted: Array, scored: Array) -> list[Array]:
        return [fit_ar(fitted, T0, order).residuals(scored, T0) for order in range(T0 + 1)]

    def rms(parts: list[Array]) -> Array:
        return np.sqrt([np.mean(part**2) for part in parts])

    best, rmse = attempt.returns(best=(), rmse=(T0 + 1,))
    right = errors(D_fit, D_val)
    expect(
        rmse,
        rms(right),
        "these are not the errors on D_val of models fitted on D_fit alone.",
        (rms(errors(D_fit, D_fit)), "these are the errors on the fitted days. Measure them on D_val."),
        (rms(errors(np.vstack([D_fit, D_val]), D_val)), "your models have seen D_val. Fit on D_fit alone."),
        (rms(right) ** 2, "these are mean squares. Take their square root."),
        (
            [part.std() for part in right],
            "np.std removes the mean error, which counts too. Use the mean square.",
        ),
    )
    if best != rmse.argmin():
        raise Mistake("the errors are right, but best must be the order with the smallest one.")
