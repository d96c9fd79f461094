"""Policies over many days, costed on the true dynamics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labpkg.aging.adaptive.macro import MacroValues
from labpkg.aging.adaptive.micro import NODES, weighted_day
from labpkg.aging.adaptive.model import Island, IslandDay
from labpkg.core import validate
from labpkg.core.validate import Array, InputError


@dataclass(frozen=True)
class Choice:
    """A day's plan. `price` is paid for a new battery that morning, and is None if the old one is kept."""

    day: IslandDay
    option: float = np.nan
    price: float | None = None


Policy = Callable[[Island, int, float], Choice]  # the day's island, its number, and the age that morning


@dataclass(frozen=True, eq=False, repr=False)
class Life:
    """`ages` has an entry for each morning and one for the end. `replaced` lists the days of a new battery."""

    cost: float
    ages: Array
    fuel: Array
    options: Array
    replaced: list[int]
    days: list[IslandDay]

    def __repr__(self) -> str:
        return f"Life of {len(self.fuel)} days: cost {self.cost:,.0f}, final age {self.ages[-1]:.1f}"


def live(
    island: Island | Sequence[Island],
    policy: Policy,
    days: int = 600,
    *,
    start_age: float = 0.0,
    max_age: float = 500.0,
    calendar: ArrayLike = (0,),
    discount: float = 1.0,
) -> Life:
    """Follow a policy day by day. The battery idles on a day that would take it past `max_age`."""
    kinds = [island] if isinstance(island, Island) else list(island)
    calendar, age = validate.indices("calendar", calendar, len(kinds)), checked_start(kinds[0], start_age, max_age)
    discount = validate.positive("discount", discount, 1)
    cost, ages, options, replaced, played = 0.0, [], [], [], []
    for number in range(validate.integer("days", days, 1)):
        today = kinds[calendar[number % len(calendar)]]
        choice = policy(today, number, age)
        if choice.price is not None:
            age = 0.0
            replaced.append(number)
        played.append(choice.day if age + choice.day.aging <= max_age else today.idle_day())
        ages.append(age)
        options.append(choice.option)
        cost += discount**number * (played[-1].fuel + (choice.price or 0.0))
        age += played[-1].aging
    return Life(
        cost, np.array([*ages, age]), np.array([day.fuel for day in played]), np.array(options), replaced, played
    )


def checked_start(island: Island, start_age: float, max_age: float) -> float:
    if validate.number("start_age", start_age, 0) > island.checked_age("max_age", max_age):
        raise InputError(f"start_age, {start_age:g}, must not be past max_age, {max_age:g}")
    return float(start_age)


def constant_policy(weight: float, *, nodes: int = NODES) -> Policy:
    """The same weight every day. A weight of 0 is the myopic policy."""
    return lambda island, _, age: Choice(weighted_day(island, age, weight, nodes=nodes, frozen=False), weight)


def adaptive_policy(values: MacroValues, *, nodes: int = NODES) -> Policy:
    """Each morning, the weight that the macro recursion finds best at the battery's actual age."""

    def policy(island: Island, day: int, age: float) -> Choice:
        replace, weight = values.decide(day, age)
        plan = weighted_day(island, 0.0 if replace else age, weight, nodes=nodes, frozen=False)
        return Choice(plan, weight, values.price if replace else None)

    return policy


def best_constant_weight(island: Island, days: int = 600, *, start_age: float = 0.0, max_age: float = 500.0) -> float:
    """The constant weight with the cheapest life, found by simulating a scan of weights and refining the best."""
    from scipy.optimize import minimize_scalar

    def cost(weight: float) -> float:
        return live(island, constant_policy(weight), days, start_age=start_age, max_age=max_age).cost

    scan = island.idle_weight * np.linspace(0, 1, 9) ** 2.5
    best = int(np.argmin([cost(weight) for weight in scan]))
    bounds = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
    refined = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": island.idle_weight / 2000})
    return float(refined.x if refined.fun < cost(scan[best]) else scan[best])
