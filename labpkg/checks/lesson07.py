"""Lesson 07: targets and weights."""

from collections.abc import Iterator

import numpy as np

from labpkg.aging import direct_values, fenchel, target_day, targets_values, weights_values
from labpkg.checks.attempt import Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.recursions import require_backward
from labpkg.core.validate import Array

SOLVERS = (target_day, targets_values, weights_values, direct_values)


def falling(rng: np.random.Generator, count: int, convex: bool = True) -> Array:
    """Positive values that decrease."""
    drops = rng.uniform(0.1, 3, count - 1).round(2)
    drops = np.sort(drops)[::-1] if convex else drops
    return 2 + drops.sum() - np.append(0, np.cumsum(drops))


def day_case(rng: np.random.Generator, about: str, steps: int, outcomes: int, capacity: int, most: int) -> Case:
    demand = rng.integers(-2, 3, (steps, outcomes)) + np.arange(steps)[:, None] % 2
    return case(about, price=rng.uniform(0.5, 4, steps).round(1), demand=demand, capacity=capacity, most=most)


def day_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case("two cycles", price=[1, 4, 1, 4], demand=np.array([[0, 1], [1, 2]] * 2), capacity=1, most=3)
    yield case(
        "a surplus in the dear hour", price=[1, 4, 2], demand=np.array([[0, 1], [-2, 2], [1, 2]]), capacity=2, most=4
    )
    for steps in (3, 4, 5):
        yield day_case(rng, f"a day of {steps} hours", steps, 3, 2, 6)
    # Last, since two common mistakes give the same result on it.
    yield case(EXAMPLE, price=[1, 4], demand=np.array([[-1, 1], [0, 2]]), capacity=2, most=4)


@exercise(day_cases, forbid=SOLVERS)
def day_with_target(attempt: Attempt, price: Array, demand: Array, capacity: int, most: int) -> None:
    x, r, z = np.ogrid[: capacity + 1, : most + 1, : capacity + 1]

    def solve(*, first: bool = False, sells: bool = False, one_way: bool = False, kept: bool = False) -> Array:
        wear = np.maximum(z - x, 0) if one_way else np.abs(z - x)
        values = np.zeros((capacity + 1, most + 1))
        for t in reversed(range(len(price))):
            net = demand[t][:, None, None, None] + z - x
            future = np.where(wear <= r, values[z, r if kept else np.maximum(r - wear, 0)], np.inf)
            totals = price[t] * (net if sells else np.maximum(net, 0)) + future
            values = totals.mean(axis=0).min(axis=-1) if first else totals.min(axis=-1).mean(axis=0)
        return values[0]

    expect(
        attempt.returns(phi=(most + 1,)),
        solve(),
        "these are not U(0, 0, e). Allow only the z with |z - x| <= r: a negative index would wrap round.",
        (solve(first=True), "you choose z before seeing the demand. The minimum goes inside the average."),
        (solve(sells=True), "a surplus earns money here. Nothing is sold: buy max(d + z - x, 0)."),
        (solve(one_way=True), "only charging wears your battery. The wear is |z - x|, in both directions."),
        (solve(kept=True), "the ration never shrinks. The next hour has r - |z - x| left."),
    )


def ration_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, phi=[5, 3, 2], N=2)
    yield case("a convex phi", phi=falling(rng, 6), N=3)
    yield case("a phi that is not convex", phi=falling(rng, 5, convex=False), N=2)


def _totals(phi: Array, after: Array, h: int) -> Array:
    return phi[: h + 1] + after[h::-1]


@exercise(ration_cases, forbid=SOLVERS)
def targets_recursion(attempt: Attempt, phi: Array, N: int) -> None:
    values, healths = attempt.returns(V=(N + 1, len(phi))), range(len(phi))

    def misses(n: int) -> Iterator[tuple[Array, str]]:
        after = values[n + 1]
        short = [_totals(phi, after, h)[: max(h, 1)].min() for h in healths]
        yield np.array(short), "a day may never take all the health. The ration runs from 0 to h inclusive."
        yield np.minimum.accumulate(phi) + after, "tomorrow keeps all of h. It has h - e left."
        yield np.minimum.accumulate(phi + after), "tomorrow gets the health e. It has h - e left."
        yield phi + after[0], "it spends all the health today. Minimise over the ration."

    def row(n: int) -> Array:
        return np.array([_totals(phi, values[n + 1], h).min() for h in healths])

    require_backward(values, row, misses, "it is not the least phi[e] + V[n + 1, h - e] over e <= h.")


def transform_case(rng: np.random.Generator, about: str, points: int, slopes: int) -> Case:
    hs = np.cumsum(rng.uniform(0.3, 2, points)).round(1)
    return case(about, hs=hs, values=falling(rng, points, convex=False), slopes=rng.uniform(-3, 1, slopes).round(1))


def transform_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, hs=[0, 1, 2], values=[5, 3, 2], slopes=[-3, -1.5, 0])
    yield transform_case(rng, "five uneven points", 5, 3)


@exercise(transform_cases, forbid=(fenchel,))
def fenchel_transform(attempt: Attempt, hs: Array, values: Array, slopes: Array) -> None:
    terms = np.outer(slopes, hs) - values
    expect(
        attempt.returns(transform=(len(slopes),)),
        terms.max(axis=1),
        "this is not the greatest s * hs[i] - values[i] for each slope s.",
        (terms.min(axis=1), "you take the least value. The transform is a maximum."),
        (terms.max(axis=0), "you maximise over the slopes. For each slope, maximise over the points."),
        ((terms + 2 * values).max(axis=1), "the values are added. Subtract them."),
        (-terms.max(axis=1), "the sign is reversed. Maximise s * h - f(h)."),
    )


def priced(rng: np.random.Generator, count: int, options: int) -> dict[str, Array]:
    weights = np.linspace(0, 3, options).round(2)
    return {"weights": weights, "psi": -fenchel(np.arange(count), falling(rng, count), -weights)}


def price_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, hs=[0, 1, 2], weights=[0, 1, 2], psi=[2, 3.5, 5], N=2)
    for count, options in ((5, 4), (4, 6)):
        yield case(f"{count} healths and {options} weights", hs=1.5 * np.arange(count), **priced(rng, 3, options), N=3)


@exercise(price_cases, forbid=SOLVERS)
def weights_recursion(attempt: Attempt, hs: Array, weights: Array, psi: Array, N: int) -> None:
    values, today = attempt.returns(V=(N + 1, len(hs))), psi - np.outer(hs, weights)

    def bounds(n: int, sign: int = -1) -> Array:
        return today - fenchel(hs, values[n + 1], sign * weights)

    def misses(n: int) -> Iterator[tuple[Array, str]]:
        yield bounds(n).min(axis=1), "it takes the weakest bound. Every weight gives a lower bound, so maximise."
        yield bounds(n, 1).max(axis=1), "it takes the transform at +mu. The slopes are -weights."
        yield (2 * today - bounds(n)).max(axis=1), "it adds the transform. Subtract it."
        yield (bounds(n) + 2 * np.outer(hs, weights)).max(axis=1), "it adds mu * h. Subtract it."
        yield today.max(axis=1), "it leaves out tomorrow, the transform of row n + 1."

    require_backward(values, lambda n: bounds(n).max(axis=1), misses, "it is not the best of the weights' bounds.")


def morning_case(rng: np.random.Generator, about: str, count: int, h: int) -> Case:
    rows = {"VT_next": falling(rng, count), "VW_next": falling(rng, count)}
    return case(about, phi=falling(rng, count), **priced(rng, count, 7), **rows, h=h)


def morning_cases(rng: np.random.Generator) -> Iterator[Case]:
    row = [5, 3, 2]
    yield case(EXAMPLE, phi=row, weights=[0, 1.5, 3], psi=[2, 4.5, 5], VT_next=row, VW_next=row, h=2)
    for h in (1, 3, 4, 5, 2, 4):
        yield morning_case(rng, f"a health of {h}", 6, h)


@exercise(morning_cases, forbid=SOLVERS)
def morning_choices(
    attempt: Attempt, phi: Array, weights: Array, psi: Array, VT_next: Array, VW_next: Array, h: int
) -> None:
    e, mu = attempt.returns(e=(), mu=())
    totals, bounds = _totals(phi, VT_next, h), psi - weights * h - fenchel(np.arange(len(phi)), VW_next, -weights)
    if e in range(h + 1, len(phi)):
        raise Mistake("this ration is more than the health that is left. It runs from 0 to h.")
    if e not in range(h + 1):
        raise Mistake("e must be a whole number from 0 to h: the ration, not its cost.")
    if not close(totals[int(e)], totals.min()):
        raise Mistake("this ration does not minimise phi[e] + VT_next[h - e].")
    chosen = np.flatnonzero(np.isclose(weights, mu))
    if chosen.size and close(bounds[chosen[0]], bounds.max()):
        return
    if mu == bounds.argmax():
        raise Mistake("mu is the index of the best weight. Return the weight itself.")
    if chosen.size and close(bounds[chosen[0]], bounds.min()):
        raise Mistake("this weight gives the weakest bound. Take the one that maximises it.")
    raise Mistake("mu is not the weight that maximises psi - mu * h - the transform of all VW_next at -mu.")
