"""Lesson 08: renewal and sizing."""

from collections.abc import Iterator

import numpy as np

from labpkg.aging import best_size, cost_planes, renewal_policy
from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.lesson07 import falling
from labpkg.core.validate import Array


def stream_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, costs=np.ones(367), rate=1.0)
    for days in (10, 800):
        yield case(f"{days} days", costs=rng.uniform(0, 5, days).round(1), rate=0.045)


@exercise(stream_cases)
def present_value(attempt: Attempt, costs: Array, rate: float) -> None:
    days = np.arange(len(costs))
    years = (days // 365).astype(float)
    expect(
        attempt.returns(value=()),
        costs @ (1 + rate) ** -years,
        "this is not the sum of costs[n] / (1 + rate) ** (n // 365).",
        (costs @ (1 + rate) ** (-days / 365), "you discount a little every day. The factor steps down once a year."),
        (costs @ (1 + rate) ** -(years + 1), "the first year is discounted too. Its factor is 1."),
        (costs @ (1 + rate) ** years, "later costs count for more. Divide by the factor."),
        (costs @ (1 - rate) ** years, "the yearly factor is 1 / (1 + rate), not 1 - rate."),
    )


def night_case(rng: np.random.Generator, about: str, sizes: int, healths: int, prices: Array) -> Case:
    capacities = np.append(0, np.cumsum(rng.integers(1, 4, sizes - 1))).astype(float)
    values = (60 - np.outer(9 * np.sqrt(capacities), np.linspace(0, 1, healths)) + rng.random((sizes, 1))).round(1)
    return case(about, V_next=values, capacities=capacities, prices=prices, discount=round(rng.uniform(0.5, 0.9), 2))


def night_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(
        "a price so high that nobody buys", V_next=[[20, 20], [23, 8]], capacities=[0, 2], prices=[40], discount=0.5
    )
    for sizes in (3, 4):
        yield night_case(rng, f"{sizes} capacities", sizes, 3, np.array([1.0, 4.0, 9.0]))
    # Last, since two common mistakes give the same result on it.
    yield case(EXAMPLE, V_next=[[20, 20], [20, 8]], capacities=[0, 2], prices=[4, 16], discount=0.5)


@exercise(night_cases, forbid=(renewal_policy,))
def renewal_night(attempt: Attempt, V_next: Array, capacities: Array, prices: Array, discount: float) -> None:
    def night(paid: Array, first: int = 1, column: int = -1, sizes: Array = capacities) -> Array:
        offers = (np.outer(paid, sizes) + V_next[:, column])[:, first:].min(axis=1)
        return np.minimum(V_next, offers[:, None, None]).mean(axis=0)

    paid = discount * prices
    expect(
        attempt.returns(W=V_next.shape),
        night(paid),
        "for each price, each entry is the lesser of keeping and the best new battery. Then average.",
        (night(paid.mean(keepdims=True)), "you decide at the mean price. Decide at each price, then average."),
        (night(prices), "the battery's price is not discounted."),
        (night(paid, sizes=np.ones(len(capacities))), "the price is for each kWh: multiply it by the capacity."),
        (night(paid, column=0), "your new battery is worn out. A new one is the last column."),
        (night(paid, first=0), "you offer the capacity 0, which is not on sale."),
    )


def morning_cases(rng: np.random.Generator) -> Iterator[Case]:
    for control in (True, False):
        yield case(EXAMPLE, W=[9, 8, 7, 6], phi=[10, 4, 3], discount=0.5, control=control)
        yield case("a long phi", W=falling(rng, 4), phi=falling(rng, 6), discount=0.8, control=control)
        yield case("a short phi", W=falling(rng, 7), phi=falling(rng, 3), discount=0.6, control=control)


@exercise(morning_cases, forbid=(renewal_policy,))
def morning_step(attempt: Attempt, W: Array, phi: Array, discount: float, control: bool) -> None:
    def step(bills: Array, future: Array, choose: bool) -> list[float]:
        totals = [bills[: h + 1] + future[h::-1][: len(bills)] for h in range(len(W))]
        return [row.min() if choose else row[-1] for row in totals]

    other = "the day always takes the most wear. With control, it takes the best."
    expect(
        attempt.returns(V=W.shape),
        step(discount * phi, W, control),
        "entry h is not discount * phi[e] + W[h - e] for the right e.",
        (step(discount * phi, W, not control), other if control else "you minimise even without control."),
        (step(phi, W, control), "the day's bill is not discounted."),
        (step(discount * phi, discount * W, control), "W is discounted again. It is already a present value."),
    )


def sizing_case(rng: np.random.Generator, about: str, price: float, years: int, rate: float) -> Case:
    capacities, need = np.array([0.0, 5, 10, 20]), rng.uniform(8, 14)
    wear = np.outer(capacities, [0, 1, 2])
    planes = cost_planes(capacities, wear, 1 + 0.25 * need * np.exp(-wear / need)).round(4)
    return case(about, planes=planes, price=price, Y=years, cycles=float(rng.integers(5, 9) * 100), rate=rate)


def sizing_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, planes=[[2, 0, -0.25], [1, 0, 0]], price=100.0, Y=1, cycles=365.0, rate=0.0)
    yield sizing_case(rng, "four years", 120.0, 4, 0.1)
    yield sizing_case(rng, "a cheap battery", 5.0, 6, 0.05)
    yield sizing_case(rng, "a dear battery", 900.0, 3, 0.05)
    large, steep = [[20, 0, -0.25], [1, 0, 0]], [[2, 0, -0.25], [1, 0, 0]]
    yield case("a house that could use 38 kWh", planes=large, price=100.0, Y=1, cycles=365.0, rate=0.0)
    yield case("too little health for three years", planes=steep, price=400.0, Y=3, cycles=365.0, rate=0.1)


@exercise(sizing_cases, forbid=(best_size,))
def sizing_lp(attempt: Attempt, planes: Array, price: float, Y: int, cycles: float, rate: float) -> None:
    def least(cycles: float = cycles, rate: float = rate, low: float = 0, high: float = 20) -> float:
        return best_size(planes, price, Y, cycles=cycles, rate=rate, smallest=low, largest=high).cost

    capacity, cost = attempt.returns(capacity=(), cost=())
    if not -SLACK <= capacity <= 20 + SLACK:
        raise Mistake("the capacity must lie between 0 and 20. Is a bound missing, or are the two results swapped?")
    expect(
        cost,
        least(),
        "this is not the LP's minimum. Are all the constraints there, e >= 0 too, and 365 days in each year?",
        (least(cycles=cycles / 2), "your battery has half its health. A cycle goes in and out: 2 * cycles * C."),
        (least(cycles=365 * cycles), "the health hardly limits your plan. A year wears 365 times e[y]."),
        (least(rate=0), "the bills are not discounted."),
        (
            best_size(planes, price * (1 + rate), Y, cycles=cycles, rate=rate).cost / (1 + rate),
            "the first year's bills are discounted too. The years count from y = 0.",
        ),
        tolerance=SLACK,
    )
    size = min(max(capacity, 0), 20)
    if not close(least(low=size, high=size), cost, 2 * SLACK):
        raise Mistake("the cost is right, but this capacity does not attain it.")
