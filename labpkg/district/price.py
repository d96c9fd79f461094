"""Price decomposition (DADP): Kirchhoff's law is asked only on average, at a price for each house and step."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labpkg.core import validate
from labpkg.core.runs import Track, all_cores, untracked
from labpkg.core.validate import Array
from labpkg.district.coordination import Decomposition, Evaluation, quasi_newton, tariffs
from labpkg.district.house import Nodes, certified_value, priced_house
from labpkg.district.model import District
from labpkg.district.network import priced_edges


def dual_function(
    district: District, prices: ArrayLike, nodes: Nodes | None = None, executor: Executor | None = None
) -> Evaluation:
    """The priced houses plus the priced edges. The gradient is A q - E[f]. On grids this is not a lower bound."""
    prices = district.checked("prices", prices)
    with all_cores(executor) as pool:
        houses = list(pool.map(partial(priced_house, nodes=nodes), district.houses, tariffs(district), prices))
    flows, edges = priced_edges(district, prices)
    gradient = district.incidence @ flows + [house.gradient for house in houses]
    return Evaluation(edges + sum(house.value for house in houses), gradient, [house.tables for house in houses])


def uzawa(
    district: District, step: float, iterations: int, nodes: Nodes | None = None, executor: Executor | None = None
) -> list[tuple[float, Array]]:
    """The dual value and the prices along plain gradient ascent from half the tariff. It is slow, and for teaching."""
    step, prices, history = validate.positive("step", step), np.broadcast_to(district.tariff / 2, district.shape), []
    for _ in range(validate.integer("iterations", iterations) + 1):
        found = dual_function(district, prices, nodes, executor)
        history.append((found.value, prices))
        prices = np.clip(prices + step * found.gradient, 0, district.tariff)
    return history


def price_decomposition(
    district: District,
    *,
    iterations: int = 60,
    cuts: int | None = None,
    nodes: Nodes | None = None,
    executor: Executor | None = None,
    track: Track = untracked,
) -> Decomposition:
    """Maximise the dual function on the grids, then certify it. A house with a battery takes `cuts` passes of SDDP.

    Prices stay between 0 and the tariff, which loses nothing. Houses run on `executor`, or on all cores.
    """
    with all_cores(executor) as pool:

        def negated(prices: Array) -> tuple[float, Array]:
            found = dual_function(district, prices, nodes, pool)
            return -found.value, -found.gradient

        start = np.broadcast_to(district.tariff / 2, district.shape)
        history, status = quasi_newton(negated, start, (0.0, district.tariff), iterations, track)
        prices = history[-1][1].clip(0, district.tariff)
        passes = [cuts or max(2000 // max(len(district.tariff), 10), 10)] * len(prices)
        certified = pool.map(certified_value, district.houses, tariffs(district), prices, passes)
        flows, edges = priced_edges(district, prices)
        bound = edges + sum(next(certified) for _ in track(range(len(prices))))
        tables = dual_function(district, prices, nodes, pool).tables
    return Decomposition(bound, "lower", status, prices, flows, tables, [(-value, point) for value, point in history])
