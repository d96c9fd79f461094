"""Lesson 13: pathwise bounds."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from labpkg.checks.attempt import Attempt, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.core.validate import Array
from labpkg.switching import pathwise_bounds

TOY: dict[str, Any] = {
    "r": [[[0, -2], [2, 0]], [[0, -5], [5, 0]]],
    "M": [[0, -1], [0, 0.5]],
    "next_level": np.array([[0, 1], [0, 1]]),
    "scrap": [0, 3],
}


def squares(scales: Array) -> Callable[[Array], Array]:
    def v(states: Array) -> Array:
        return np.asarray(states)[..., 1:2] ** 2 * scales

    v.__doc__ = f"z^2 times {scales.tolist()}, by level"
    return v


def correction_case(rng: np.random.Generator, about: str, levels: int, nested: int) -> Case:
    matrices = np.tile([[1, 0], [0, 0.9]], (nested + 1, 1, 1))
    matrices[:, 1, 0] = rng.normal(1, 1, nested + 1).round(1)
    v, state = squares(rng.uniform(0.5, 2, levels).round(1)), [1, round(rng.uniform(1, 3), 1)]
    return case(about, v=v, Z=state, W=matrices[0], Ws=matrices[1:])


def correction_cases(rng: np.random.Generator) -> Iterator[Case]:
    shifts = [[[1, 0], [shift, 1]] for shift in (2, -1, 1)]
    yield case(EXAMPLE, v=squares(np.array([1.0, 2.0])), Z=[1, 1], W=shifts[0], Ws=shifts[1:])
    yield correction_case(rng, "three levels", 3, 4)


@exercise(correction_cases, forbid=(pathwise_bounds,))
def correction(attempt: Attempt, v: Callable[[Array], Array], Z: Array, W: Array, Ws: Array) -> None:
    mean, realised = v(Ws @ Z).mean(axis=0), v(W @ Z)
    expect(
        attempt.returns(M=mean.shape),
        mean - realised,
        "this is not the mean of v over the nested next states, less v at the path's next state.",
        (realised - mean, "the sign is reversed. A lucky next state must be charged for, not rewarded."),
        (v((Ws @ Z).mean(axis=0)) - realised, "you take v at the mean state. Take the mean of v."),
        (mean.mean() - realised, "your mean also runs over the levels. Average over the disturbances only: axis=0."),
        (mean - v(Z), "you subtract v at today's state. Subtract it at the path's next one, W @ Z."),
    )


def path_arrays(rng: np.random.Generator, steps: int, levels: int, actions: int) -> dict[str, Array]:
    return {
        "r": rng.normal(0, 3, (steps, levels, actions)).round(1),
        "M": rng.normal(0, 2, (steps, levels)).round(1),
        "next_level": rng.integers(levels, size=(levels, actions)),
        "scrap": rng.normal(0, 3, levels).round(1),
    }


def _recurse(r: Array, M: Array, next_level: Array, scrap: Array, actions: Array | None, *, late: bool = True) -> Array:
    values = scrap
    for t in reversed(range(len(r))):
        totals = r[t] + values[next_level] + (M[t][next_level] if late else M[t][:, None])
        values = totals.max(axis=1) if actions is None else totals[np.arange(len(scrap)), actions[t]]
    return values


def _judge(
    got: Array, path: tuple[Array, Array, Array, Array], actions: Array | None, *more: tuple[Array, str]
) -> None:
    r, M, next_level, scrap = path
    expect(
        got,
        _recurse(*path, actions),
        "this does not follow the recursion, from the scrap values back to t = 0.",
        (_recurse(r, 0 * M, next_level, scrap, actions), "the correction is missing."),
        (_recurse(*path, actions, late=False), "the correction is taken at today's level. Take it at the next one."),
        (_recurse(r, M, next_level, 0 * scrap, actions), "the scrap values are missing. They start the recursion."),
        *more,
    )


def upper_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, **TOY)
    yield case("three steps", **path_arrays(rng, 3, 3, 2))


@exercise(upper_cases, forbid=(pathwise_bounds,))
def upper_recursion(attempt: Attempt, r: Array, M: Array, next_level: Array, scrap: Array) -> None:
    _judge(attempt.returns(upper=scrap.shape), (r, M, next_level, scrap), None)


def lower_case(rng: np.random.Generator, about: str, steps: int, levels: int, actions: int) -> Case:
    return case(about, **path_arrays(rng, steps, levels, actions), actions=rng.integers(actions, size=(steps, levels)))


def lower_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, **TOY, actions=np.array([[0, 1], [0, 0]]))
    yield lower_case(rng, "three steps", 3, 3, 3)


@exercise(lower_cases, forbid=(pathwise_bounds,))
def lower_recursion(attempt: Attempt, r: Array, M: Array, next_level: Array, scrap: Array, actions: Array) -> None:
    path = r, M, next_level, scrap
    best = _recurse(*path, None), "you take the best action in hindsight. Follow the policy's."
    _judge(attempt.returns(lower=scrap.shape), path, actions, best)


def sample_case(rng: np.random.Generator, count: int) -> Case:
    lower = rng.normal(10, 2, count).round(2)
    return case(f"{count} paths", lower=lower, upper=lower + rng.exponential(0.5, count).round(2))


def sample_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, lower=[1, 3], upper=[2, 5])
    yield sample_case(rng, 6)


@exercise(sample_cases)
def certificate(attempt: Attempt, lower: Array, upper: Array) -> None:
    def width(samples: Array) -> float:
        return 2 * samples.std(ddof=1) / np.sqrt(len(samples))

    low, high, loss = attempt.returns(low=(), high=(), loss=())
    want = lower.mean() - width(lower), upper.mean() + width(upper)
    expect(
        (low, high),
        want,
        "low and high are not the outer ends of the two intervals, mean ± 2 s / sqrt(N), with ddof=1.",
        ((lower.mean(), upper.mean()), "these are the two means. Widen each outwards by its half-width."),
        ((lower.mean() + width(lower), upper.mean() - width(upper)), "you use the inner ends of the intervals."),
    )
    expect(
        loss,
        (upper - lower).mean() + width(upper - lower),
        "loss is not the upper end of the interval for the differences upper - lower.",
        (want[1] - want[0], "your loss is high - low. The paths are paired: use their differences."),
    )
