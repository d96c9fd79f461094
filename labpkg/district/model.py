"""Houses, the network between them, and scenarios for both. Energies are in kWh a step."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from labpkg.core import validate
from labpkg.core.validate import Array, InputError


def _check_store(store: Any) -> None:
    for name in (item.name for item in fields(store)):
        fraction = name == "retention" or name.endswith("efficiency")
        value = getattr(store, name)
        validate.freeze(
            store, **{name: validate.positive(name, value, 1) if fraction else validate.number(name, value, 0)}
        )
    validate.number("initial", store.initial, 0, store.capacity)


@dataclass(frozen=True)
class Tank:
    """h' = retention h + efficiency u - w + z, for heating u, a draw w, and the part z of it that is unmet.

    z costs `unmet_penalty`, and each kWh below `final_target` at the end costs `final_penalty`.
    """

    capacity: float = 6.0
    max_heating: float = 0.5
    retention: float = 0.997
    efficiency: float = 0.95
    initial: float = 3.0
    final_target: float = 3.0
    final_penalty: float = 0.5
    unmet_penalty: float = 2.0

    def __post_init__(self) -> None:
        _check_store(self)
        validate.positive("capacity", self.capacity)
        if self.final_penalty > self.unmet_penalty:
            raise InputError("final_penalty must not exceed unmet_penalty, or going without would be a way to heat")


@dataclass(frozen=True)
class Battery:
    """b' = retention b + charge_efficiency c - d / discharge_efficiency, with c and d at most `max_exchange`."""

    capacity: float = 3.0
    max_exchange: float = 0.375
    retention: float = 0.999
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    initial: float = 0.0

    def __post_init__(self) -> None:
        _check_store(self)


@dataclass(frozen=True, eq=False, repr=False)
class House:
    """At step t it sees net_load[t, k] and hot_water[t, k] with probability[t, k], independently of all else.

    It may buy at the tariff and spill for free, and its export to the network is within `max_flow` either way.
    """

    net_load: Array
    hot_water: Array
    probability: Array = field(default_factory=lambda: np.empty(0))
    tank: Tank = field(default_factory=Tank)
    battery: Battery | None = None
    max_flow: float = 1.5

    def __post_init__(self) -> None:
        load, water = validate.array("net_load", self.net_load, 2), validate.array("hot_water", self.hot_water, 2)
        if water.shape != load.shape:
            raise InputError(f"hot_water must have the shape of net_load, {load.shape}, but has {water.shape}")
        validate.number("hot_water", water.min(), 0)
        probability = validate.probabilities("probability", self.probability, load.shape)
        flow = validate.number("max_flow", self.max_flow, 0)
        validate.freeze(self, net_load=load, hot_water=water, probability=probability, max_flow=flow)

    @cached_property
    def constants(self) -> Array:
        """The numbers that the kernels need, at the places that `_kernels` names."""
        tank, battery = self.tank, self.battery or Battery(0.0, 0.0)
        heat = [tank.capacity, tank.max_heating, tank.retention, tank.efficiency, tank.unmet_penalty]
        charge = [battery.capacity, battery.max_exchange, battery.retention]
        ends = [self.max_flow, tank.initial, battery.initial]
        return np.array([*heat, *charge, battery.charge_efficiency, battery.discharge_efficiency, *ends])

    def __repr__(self) -> str:
        return f"House with a tank{' and a battery' if self.battery else ''}, {len(self.net_load)} steps"


@dataclass(frozen=True)
class Edge:
    """A line on which a flow q, from `tail` to `head` if positive, costs cost q^2 / 2."""

    tail: int
    head: int
    cost: float = 0.1

    def __post_init__(self) -> None:
        if validate.integer("tail", self.tail) == validate.integer("head", self.head):
            raise InputError(f"an edge must join two houses, but both ends are {self.tail}")
        validate.freeze(self, cost=validate.positive("cost", self.cost))


@dataclass(frozen=True, eq=False, repr=False)
class District:
    """The exports f and the flows q obey Kirchhoff's law, f = A q. `positions` (houses, 2) is only for drawing."""

    tariff: Array
    houses: Sequence[House]
    edges: Sequence[Edge]
    positions: Array | None = None

    def __post_init__(self) -> None:
        tariff, count = validate.array("tariff", self.tariff, 1), len(self.houses)
        validate.number("tariff", tariff.min(), 0)
        if not count:
            raise InputError("houses must not be empty")
        for index, house in enumerate(self.houses):
            if len(house.net_load) != len(tariff):
                raise InputError(f"houses[{index}] has {len(house.net_load)} steps, but the tariff has {len(tariff)}")
        for index, edge in enumerate(self.edges):
            if (missing := max(edge.tail, edge.head)) >= count:
                raise InputError(f"edges[{index}] leads to house {missing}, but the houses are 0 to {count - 1}")
        validate.freeze(self, tariff=tariff, houses=tuple(self.houses), edges=tuple(self.edges))

    @property
    def shape(self) -> tuple[int, int]:
        """That of prices and exports: (houses, T)."""
        return len(self.houses), len(self.tariff)

    @cached_property
    def incidence(self) -> Array:
        """A, of shape (houses, edges): +1 at an edge's tail and -1 at its head."""
        matrix = np.zeros((len(self.houses), len(self.edges)))
        for index, edge in enumerate(self.edges):
            matrix[[edge.tail, edge.head], index] = 1, -1
        return matrix

    @cached_property
    def edge_costs(self) -> Array:
        return np.array([edge.cost for edge in self.edges])

    @cached_property
    def constants(self) -> Array:
        """Each house's constants, as a row."""
        return np.array([house.constants for house in self.houses])

    @cached_property
    def graph(self) -> tuple:
        """Each house's neighbours with 1 / cost for each, their sums, and the edges' ends and costs."""
        tails, heads = (
            np.array([getattr(edge, end) for edge in self.edges], dtype=np.int64) for end in ("tail", "head")
        )
        owners, count = np.concatenate([tails, heads]), len(self.houses)
        order, conductances = np.argsort(owners, kind="stable"), np.tile(1 / self.edge_costs, 2)
        starts, totals = np.searchsorted(owners[order], np.arange(count + 1)), np.bincount(owners, conductances, count)
        neighbours = np.concatenate([heads, tails])[order]
        return starts, neighbours, conductances[order], totals.astype(float), tails, heads, self.edge_costs

    def checked(self, name: str, values: Any) -> Array:
        """Prices or exports as an array, refused unless it has a row a house and a column a step."""
        if (result := validate.array(name, values, 2)).shape != self.shape:
            raise InputError(f"{name} must have a row a house and a column a step, {self.shape}, not {result.shape}")
        return result

    def sample(self, count: int, seed: int | np.random.Generator = 0) -> "Scenarios":
        """Independent scenarios from the houses' own laws."""
        rng, (houses, steps) = np.random.default_rng(seed), self.shape
        validate.fits_in_memory("scenarios", validate.integer("scenarios", count, 1), steps, houses // 4 + 1)
        tables = np.zeros((2, steps, houses, max(house.net_load.shape[1] for house in self.houses)))
        picks = np.empty((steps, count, houses), dtype=np.uint16)
        for i, house in enumerate(self.houses):
            tables[:, :, i, : house.net_load.shape[1]] = house.net_load, house.hot_water
            for t, cumulative in enumerate(house.probability.cumsum(axis=1)):
                picks[t, :, i] = np.searchsorted(cumulative[:-1], rng.random(count), side="right")
        return Scenarios(tables[0], tables[1], picks)

    def __repr__(self) -> str:
        return f"District of {len(self.houses)} houses and {len(self.edges)} edges, {len(self.tariff)} steps"


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """At step t of scenario n, house i sees entry picks[t, n, i] of net_load[t, i] and of hot_water[t, i]."""

    net_load: Array
    hot_water: Array
    picks: Array

    def __len__(self) -> int:
        return self.picks.shape[1]

    def __getitem__(self, rows: slice) -> "Scenarios":
        return Scenarios(self.net_load, self.hot_water, self.picks[:, rows])

    def at(self, t: int) -> tuple[Array, Array]:
        """The net loads and the hot water of step t, each (scenarios, houses)."""
        houses = np.arange(self.picks.shape[2])
        return self.net_load[t, houses, self.picks[t]], self.hot_water[t, houses, self.picks[t]]

    def __repr__(self) -> str:
        return f"{len(self)} scenarios"


def district_from_dict(tariff: Any, houses: Any, edges: Any) -> District:
    """A district from JSON: lists of objects whose keys are the fields of `House`, `Tank`, `Battery` and `Edge`."""
    if not isinstance(houses, list) or not isinstance(edges, list):
        raise InputError("houses and edges must be lists of objects")
    built = [_build(House, f"houses[{index}]", item) for index, item in enumerate(houses)]
    return District(tariff, built, [_build(Edge, f"edges[{index}]", item) for index, item in enumerate(edges)])


def _build(kind: Any, where: str, given: Any) -> Any:
    valid = [item.name for item in fields(kind)]
    needed = [item.name for item in fields(kind) if item.default is item.default_factory is MISSING]
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must be an object with the keys {', '.join(valid)}")
    if wrong := [key for key in given if key not in valid] + [key for key in needed if key not in given]:
        problem = "has the unknown key" if wrong[0] in given else "lacks the key"
        raise InputError(f"{where} {problem} {wrong[0]!r}; the valid keys are {', '.join(valid)}")
    parts = {
        key: _build(part, f"{where}.{key}", given[key])
        for key, part in (("tank", Tank), ("battery", Battery))
        if key in given and (key == "tank" or given[key] is not None)
    }
    try:
        return kind(**{**given, **parts})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
