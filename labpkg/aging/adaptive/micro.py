"""One day with a price on aging, and the tables of its results."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labpkg.aging.adaptive import _kernels
from labpkg.aging.adaptive.model import Island, IslandDay
from labpkg.core import validate
from labpkg.core.runs import map_with
from labpkg.core.validate import Array, InputError

NODES = 91


def weighted_day(island: Island, age: float, weight: float, *, nodes: int = NODES, frozen: bool = True) -> IslandDay:
    """The day that minimises fuel + weight * (age gained), with the efficiency held at that of `age`.

    With `frozen=False` the same policy is played on the true dynamics, where the efficiency falls during the day.
    """
    age, weight = island.checked_age("age", age), validate.number("weight", weight, 0)
    if weight >= island.idle_weight:
        return island.idle_day()
    charges = island.charge_nodes(nodes)
    return IslandDay(*_kernels.weighted_day(island.demand, charges, age, weight, bool(frozen), island.physics))


@dataclass(frozen=True, eq=False, repr=False)
class DayTables:
    """fuel[i, j] and aging[i, j] are those of a day that starts at ages[i] and is run with options[j].

    The options are weights, or budgets of aging. One of them must not age the battery at all.
    """

    ages: Array
    options: Array
    fuel: Array
    aging: Array

    def __post_init__(self) -> None:
        ages, options = validate.array("ages", self.ages, 1), validate.array("options", self.options, 1)
        fuel, aging = validate.array("fuel", self.fuel, 2), validate.array("aging", self.aging, 2)
        if not fuel.shape == aging.shape == (len(ages), len(options)):
            raise InputError(f"fuel and aging must have a row an age and a column an option, {len(ages), len(options)}")
        if len(ages) < 2 or (np.diff(ages) <= 0).any():
            raise InputError("ages must hold two or more values, in increasing order")
        if aging.min() < 0 or aging.any(axis=0).all():
            raise InputError("aging must be at least 0, and 0 at every age for one option: a way to keep the age limit")
        validate.freeze(self, ages=ages, options=options, fuel=fuel, aging=aging)

    def at(self, age: ArrayLike) -> tuple[Array, Array]:
        """Fuel and aging of every option (the last axis) at any ages, by linear interpolation."""
        position = np.interp(np.asarray(age, dtype=float), self.ages, np.arange(len(self.ages)))
        below = np.minimum(position.astype(int), len(self.ages) - 2)
        share = (position - below)[..., None]
        fuel, aging = ((1 - share) * table[below] + share * table[below + 1] for table in (self.fuel, self.aging))
        return fuel, aging

    def __repr__(self) -> str:
        return f"DayTables for {len(self.ages)} ages up to {self.ages[-1]:g} and {len(self.options)} options"


def table_ages(island: Island, max_age: float, count: int) -> Array:
    return np.linspace(0, island.checked_age("max_age", validate.positive("max_age", max_age)), count)


def day_tables(
    island: Island,
    max_age: float = 500.0,
    *,
    ages: int = 6,
    weights: ArrayLike | None = None,
    nodes: int = NODES,
    executor: Executor | None = None,
) -> DayTables:
    """The offline phase: `weighted_day` at evenly spaced ages and at each weight, and at one that idles."""
    grid = table_ages(island, max_age, validate.integer("ages", ages, 2))
    if weights is None:  # closer where they are small, since that is where a long life is spent
        weights = 0.45 * island.idle_weight * np.linspace(0, 1, 24) ** 1.7
    options = np.unique(np.append(validate.array("weights", weights, 1), island.idle_weight))
    pairs = zip(*itertools.product(grid, options), strict=True)
    days = list(map_with(executor, partial(weighted_day, island, nodes=nodes), *pairs))
    return DayTables(grid, options, *results(days, len(grid)))


def results(days: Sequence[IslandDay], rows: int) -> tuple[Array, Array]:
    """The fuel and the aging of the days, as two matrices."""
    return np.reshape([day.fuel for day in days], (rows, -1)), np.reshape([day.aging for day in days], (rows, -1))


def aging_jumps(island: Island, age: float, weights: ArrayLike, *, halvings: int = 10, nodes: int = NODES) -> Array:
    """The drop in aging that is left between each two neighbouring weights, once they are brought together.

    Each interval is halved towards its larger drop. Where aging is continuous in the weight, little is
    left. What is left is a jump: a range of aging that no weight produces.
    """
    weights, jumps = validate.array("weights", weights, 1), []
    for low, high in itertools.pairwise(weights):
        most, least = (weighted_day(island, age, weight, nodes=nodes).aging for weight in (low, high))
        for _ in range(validate.integer("halvings", halvings)):
            aging = weighted_day(island, age, (low + high) / 2, nodes=nodes).aging
            if most - aging > aging - least:
                high, least = (low + high) / 2, aging
            else:
                low, most = (low + high) / 2, aging
        jumps.append(most - least)
    return np.array(jumps)


def error_estimate(tables: DayTables, ages: ArrayLike, weights: ArrayLike) -> float:
    """The most fuel that a life with these daily ages and weights can lose to gaps in the table's aging.

    This is the paper's estimate 4.68: a day that wanted an aging between two options misses it by at
    most the gap to a neighbouring option, which is priced at the day's weight. It ignores grid error.
    """
    weights = validate.array("weights", weights, 1)
    _, aging = tables.at(validate.array("ages", ages, 1)[: len(weights)])
    gaps = np.abs(np.diff(aging, axis=1, prepend=aging[:, :1], append=aging[:, -1:]))
    days, option = np.arange(len(weights)), np.abs(weights[:, None] - tables.options).argmin(axis=1)
    return float(weights @ np.maximum(gaps[days, option], gaps[days, option + 1]))
