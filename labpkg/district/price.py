"""Price decomposition (DADP): Kirchhoff's law is asked only on average, at a price for each house and step."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labpkg.core import validate
from labpkg.core.runs import Track, all_cores, untracked
from labpkg.core.validate import Array
from labpkg.district.house import Nodes, certified_value, priced_house
from labpkg.district.model import District
from labpkg.district.network import priced_edges


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """A decomposed value on the grids, its gradient (houses, T), and each house's value functions."""

    value: float
    gradient: Array
    tables: list[Array]

    def __repr__(self) -> str:
        return f"Evaluation: value {self.value:.4f}"


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """`bound` is valid whatever the `status`, which is 'converged' or 'iteration limit'.

    `signal` (houses, T) holds the prices or the exports, `history` the same after each iteration with its
    value on the grids, and `tables` the value functions for `simulate`.
    """

    bound: float
    side: str
    status: str
    signal: Array
    flows: Array
    tables: list[Array]
    history: list[tuple[float, Array]]

    def __repr__(self) -> str:
        return (
            f"{self.side.capitalize()} bound {self.bound:.4f} after {len(self.history) - 1} iterations ({self.status})"
        )


def tariffs(district: District) -> list[Array]:
    """The tariff once for each house, as an executor's `map` wants it."""
    return [district.tariff] * len(district.houses)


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


def quasi_newton(
    function: Callable[[Array], tuple[float, Array]], start: Array, bounds: tuple | None, iterations: int, track: Track
) -> tuple[list[tuple[float, Array]], str]:
    """Minimise by L-BFGS-B. Returns the value and the point after each iteration, and the status.

    The functions here have kinks, so the gradient never vanishes and a line search can fail. The run is
    then restarted, and counts as converged when a restart gains less than 0.002%.
    """
    from scipy.optimize import Bounds, OptimizeResult, minimize

    ticks: Iterator[int] = iter(track(range(validate.integer("iterations", iterations))))
    history = [(function(start)[0], start)]

    def flat(point: Array) -> tuple[float, Array]:
        value, gradient = function(point.reshape(start.shape))
        return value, gradient.ravel()

    def record(intermediate_result: OptimizeResult) -> None:
        history.append((intermediate_result.fun, intermediate_result.x.reshape(start.shape).copy()))
        next(ticks, None)

    box = bounds and Bounds(*(np.broadcast_to(end, start.shape).ravel() for end in bounds))
    while start.size and len(history) <= iterations:
        before, point = history[-1]
        options = {"maxiter": iterations + 1 - len(history), "ftol": 1e-7, "maxcor": 30}
        minimize(flat, point.ravel(), jac=True, method="L-BFGS-B", bounds=box, callback=record, options=options)
        if before - history[-1][0] <= 2e-5 * abs(before) and len(history) <= iterations:
            break
    list(ticks)  # let a progress bar reach its end
    return history, "iteration limit" if start.size and len(history) > iterations else "converged"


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
