"""What both decompositions share: their results, and the search for the signal that coordinates the houses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from labpkg.core import validate
from labpkg.core.runs import Track
from labpkg.core.validate import Array
from labpkg.district.model import District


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
