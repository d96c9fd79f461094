"""Lesson 06: adaptive weights."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from labpkg.aging import Island, day_tables, macro_values, weighted_day
from labpkg.checks.attempt import Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.recursions import require_backward
from labpkg.core.validate import Array

TOY = Island(np.array([-2.0, 3.0]), capacity=120, midnight_charge=0.5, efficiency=0.8, throughput=12)
TABLES = {"ages": np.arange(3.0), "F": np.array([[1.0, 5], [2, 5], [3, 5]]), "G": np.array([[1.5, 0], [1, 0], [1, 0]])}


def random_island(rng: np.random.Generator, steps: int) -> Island:
    """Surplus and shortfall by turns, with a battery that is worth using."""
    demand = (rng.uniform(2, 6, steps) * (-1) ** np.arange(1, steps + 1)).round(1)
    efficiency, dead_age, throughput, price = rng.uniform([0.7, 800, 8, 0.3], [0.95, 1500, 20, 0.9]).round(2)
    return Island(demand, round(400 / steps**0.5), 0.5, 0.1, efficiency, round(dead_age), throughput, price)


def step_case(rng: np.random.Generator, about: str, steps: int, u: float, d_t: float) -> Case:
    x, age = round(rng.uniform(0.2, 0.9), 2), float(rng.integers(50, 500))
    return case(about, island=random_island(rng, steps), x=x, age=age, u=u, d_t=d_t)


def step_cases(rng: np.random.Generator) -> Iterator[Case]:
    for u in (5.0, 1.0):
        yield case(EXAMPLE, island=TOY, x=0.5, age=500.0, u=u, d_t=3.0)
    yield step_case(rng, "a discharge", 48, 1.0, 4.5)
    yield step_case(rng, "a surplus, part of it thrown away", 24, -1.0, -4.0)


@exercise(step_cases, forbid=(Island.move, weighted_day))
def battery_step(attempt: Attempt, island: Island, x: float, age: float, u: float, d_t: float) -> None:
    next_x, next_age, fuel = attempt.returns(next_x=(), next_age=(), fuel=())
    dt, eta, sent = island.step_hours, island.efficiency, u - d_t
    scale, health = dt / island.capacity, 1 - age / island.dead_age
    z = x + scale * (eta * health * sent if sent > 0 else sent / eta)
    if (next_x - x) * sent < 0:
        raise Mistake("the charge moves the wrong way. The battery receives p = u - d_t.")
    expect(
        next_x,
        z,
        "next_x is not right. Check the factor step_hours / capacity, and both efficiencies.",
        (x + scale * eta * sent if sent > 0 else np.nan, "charging ignores the age. An old battery stores less."),
        (x + scale * eta * sent if sent < 0 else np.nan, "a discharge takes more than it delivers: divide by eta."),
    )
    gain = dt * max(-sent, 0) / island.throughput
    expect(
        next_age - age,
        (1 - 0.8 * x**2) * gain,
        "next_age is not age + step_hours * (1 - 0.8 x^2) * the power drawn / throughput.",
        ((1 - eta * x**2) * gain, "the 0.8 in the aging is a constant, not the efficiency."),
        ((1 - 0.8 * z**2) * gain, "the aging uses the new charge. Take x at the start of the step."),
        ((1 - 0.8 * x**2) * gain - age, "this is the age gained. Return the next age."),
    )
    burnt = dt * island.fuel_price
    expect(
        fuel,
        burnt * max(u, 0) ** 2,
        "the fuel is not step_hours * fuel_price * max(u, 0) ** 2.",
        (burnt * u**2, "a negative u burns fuel here. Throwing solar power away is free."),
    )


def lattice_case(rng: np.random.Generator, about: str, steps: int, nodes: int, weight: float) -> Case:
    xs, age = np.linspace(0.1, 0.9, nodes), float(rng.integers(300))
    return case(about, island=random_island(rng, steps), age=age, weight=weight, xs=xs, start=nodes // 2)


def lattice_cases(rng: np.random.Generator) -> Iterator[Case]:
    for steps in (4, 3, 6):
        yield lattice_case(rng, f"a day of {steps} steps", steps, 9, 15.0)
    for weight in (10.0, 100.0):  # last, since two common mistakes give the same result on it
        yield case(EXAMPLE, island=TOY, age=0.0, weight=weight, xs=[0.5, 0.66], start=0)


@exercise(lattice_cases, forbid=(weighted_day, day_tables))
def lattice_day(attempt: Attempt, island: Island, age: float, weight: float, xs: Array, start: int) -> None:
    def solve(price: float = weight, end: float = np.inf, order: int = -1, axis: int = 0) -> float:
        values = np.where(np.arange(len(xs)) == start, 0, end)
        for t in range(len(island.demand))[::order]:
            fuel, aging = island.move(t, xs[:, None], xs, age)
            values = (fuel + price * aging + np.expand_dims(values, axis)).min(axis=1)
        return values[start]

    expect(
        attempt.returns(value=()),
        solve(),
        "this is not the least fuel + weight * aging of a path from xs[start] back to xs[start].",
        (solve(price=0), "this is the least fuel. Add weight * aging to each step's cost."),
        (solve(end=0), "your day may end at any charge. At t = T, every node but start has the value np.inf."),
        (
            solve(order=1),
            "the steps are in the wrong order, or starts and ends are swapped. Go from T - 1 down to 0, "
            "and minimise over z.",
        ),
        (solve(axis=1), "the next value is added at the start x. Add it at the end z, which is a column."),
    )


def table_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, island=TOY, ages=[0], weights=[0, 1000])
    yield case("two ages and three weights", island=random_island(rng, 6), ages=[0, 300], weights=[0, 20, 40])
    yield case("two ages and two weights", island=random_island(rng, 4), ages=[50, 400], weights=[5, 30])


@exercise(table_cases, forbid=(day_tables,))
def build_tables(attempt: Attempt, island: Island, ages: Array, weights: Array) -> None:
    shape = len(ages), len(weights)
    got_fuel, got_aging = attempt.returns(F=shape, G=shape)
    days = [weighted_day(island, age, weight) for age in ages for weight in weights]
    fuel, aging = np.reshape([day.fuel for day in days], shape), np.reshape([day.aging for day in days], shape)
    expect(
        got_fuel,
        fuel,
        "F[i, j] must be the fuel of the weighted day at ages[i] and weights[j].",
        (fuel + weights * aging, "F includes the penalty. Nobody pays it: store the fuel alone."),
        (aging, "the two tables are swapped. Return F first."),
    )
    expect(
        got_aging,
        aging,
        "F is right, but G[i, j] is not the age that the same day gains.",
        (aging + ages[:, None], "G holds the age at the end of the day. Store the age gained."),
    )


def random_tables(rng: np.random.Generator, count: int, options: int) -> dict[str, Any]:
    ages = np.append(0, np.cumsum(rng.integers(1, 3, count - 1))).astype(float)
    aging = np.sort(rng.uniform(0.2, 2.5, (count, options)), axis=1)[:, ::-1].round(2) + 0.005
    aging[:, -1] = 0
    return {
        "ages": ages,
        "F": (9 - 3 * aging + rng.uniform(0.2, 0.6) * ages[:, None] * (aging > 0)).round(1),
        "G": aging,
    }


def macro_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, **TABLES, N=2)
    for count, options in ((4, 2), (4, 3), (5, 4)):
        yield case(f"{count} ages and {options} weights", **random_tables(rng, count, options), N=3)


def keeping(ages: Array, F: Array, G: Array) -> Callable[[Array], Array]:
    def keep(row: Array) -> Array:
        """one correct step of the macro recursion"""
        return np.where(ages[:, None] + G <= ages[-1], F + np.interp(ages[:, None] + G, ages, row), np.inf).min(axis=1)

    return keep


@exercise(macro_cases, forbid=(macro_values,))
def macro_recursion(attempt: Attempt, ages: Array, F: Array, G: Array, N: int) -> None:
    values, keep, later = attempt.returns(V=(N + 1, len(ages))), keeping(ages, F, G), ages[:, None] + G

    def misses(n: int) -> Iterator[tuple[Array, str]]:
        after = values[n + 1]
        yield (F + np.interp(later, ages, after)).min(axis=1), "it lets the age pass the limit. Skip those weights."
        allowed = np.where(later <= ages[-1], F, np.inf)
        yield allowed.min(axis=1), "it sees no future cost. Go backwards, and use row n + 1 on day n."
        yield (allowed + np.interp(G, ages, after)).min(axis=1), "it reads tomorrow's value at G, not at age + G."
        yield (allowed + after[:, None]).min(axis=1), "it reads tomorrow's value at today's age. Add G."

    require_backward(values, lambda n: keep(values[n + 1]), misses, "it is not the least F + V(n + 1, age + G).")


def replacement_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(f"{EXAMPLE}, on the tables of exercise 4", keep=keeping(**TABLES), count=3, N=2, price=2.0)
    for count, price in ((4, 3.0), (5, 6.0)):
        yield case(f"{count} ages", keep=keeping(**random_tables(rng, count, 3)), count=count, N=4, price=price)


@exercise(replacement_cases, forbid=(macro_values,))
def with_replacement(attempt: Attempt, keep: Callable[[Array], Array], count: int, N: int, price: float) -> None:
    values = attempt.returns(V=(N + 1, count))

    def misses(n: int) -> Iterator[tuple[Array, str]]:
        kept = keep(values[n + 1])
        yield kept, "it never replaces the battery. Compare each entry with price + K[0]."
        yield (
            np.minimum(kept, price + values[n + 1, 0]),
            "replacing skips the day's fuel. The day still runs, at age 0.",
        )
        if n + 1 < N and not close(plain := _repeated(keep, N - n, count), kept):
            yield np.minimum(plain, price + plain[0]), "its K assumes no later replacement. Give keep the row V[n + 1]."

    def row(n: int) -> Array:
        return np.minimum(keep(values[n + 1]), price + keep(values[n + 1])[0])

    require_backward(values, row, misses, "it is not the lesser of keeping and replacing.")


def _repeated(keep: Callable[[Array], Array], days: int, count: int) -> Array:
    return keep(_repeated(keep, days - 1, count)) if days else np.zeros(count)
