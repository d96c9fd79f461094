"""The best capacity for one battery that is never replaced, as a linear program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labpkg.aging.twoscale.renewal import YEAR
from labpkg.core import validate
from labpkg.core.validate import Array, InputError


def cost_planes(capacities: ArrayLike, wear: ArrayLike, bills: ArrayLike) -> Array:
    """Rows (p0, p1, p2) whose greatest p0 + p1 c + p2 e is the day's bill at capacity c and wear e.

    bills[i, j] belongs to capacities[i] and wear[i, j]. The bill is convex in (c, e), so these planes,
    the floor of the points' convex hull, lie above it between the points, by a grid error.
    """
    from scipy.spatial import ConvexHull

    capacities = validate.array("capacities", capacities, 1)
    wear, bills = validate.array("wear", wear, 2), validate.array("bills", bills, 2)
    if wear.shape != bills.shape or len(wear) != len(capacities) or np.ptp(capacities) == 0 or wear.max() <= 0:
        raise InputError("wear and bills must have one shape, with a row for each of two or more capacities")
    points = np.column_stack([np.repeat(capacities, wear.shape[1]), wear.ravel(), bills.ravel()])
    # Wear that is allowed need not be used. A point far above keeps the hull from being flat.
    spare = np.column_stack([capacities, np.full(len(wear), 2 * wear.max()), bills.min(axis=1)])
    roof = [capacities.mean(), wear.max(), 2 * np.abs(bills).max() + 1]
    faces = ConvexHull(np.vstack([points, spare, roof])).equations
    floor = faces[faces[:, 2] < -1e-7]
    return np.unique((-floor[:, [3, 0, 1]] / floor[:, 2:3]).round(12), axis=0)


@dataclass(frozen=True, eq=False)
class Sizing:
    """`benefit` is the discounted saving net of the battery's price, and `wear` that of a day in each year.

    `lifetime` is the years that the battery would last at the first year's pace, and 0 if none is bought.
    """

    capacity: float
    cost: float
    benefit: float
    lifetime: float
    wear: Array


def best_size(
    planes: ArrayLike,
    price: float,
    years: int,
    *,
    cycles: float = 2000.0,
    rate: float = 0.045,
    smallest: float = 0.0,
    largest: float = 20.0,
) -> Sizing:
    """Minimise price c + the discounted bills, with a total wear of at most 2 cycles c.

    The discount is constant within a year and the bill is convex, so all days of a year share one wear.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    planes, years = validate.array("planes", planes, 2), validate.integer("years", years, 1, 200)
    if planes.shape[1] != 3:
        raise InputError(f"planes must have three columns, but has {planes.shape[1]}")
    price, cycles = validate.number("price", price, 0), validate.positive("cycles", cycles)
    worth = YEAR * (1 + validate.number("rate", rate, 0)) ** -np.arange(years, dtype=float)
    # The variables are the capacity, each year's daily wear, and each year's daily bill.
    each, slopes = sparse.eye(years), np.tile(planes[:, 1:2], (years, 1))
    under = sparse.hstack([slopes, sparse.kron(each, planes[:, 2:]), sparse.kron(each, -np.ones((len(planes), 1)))])
    health = np.concatenate([[-2 * cycles], np.full(years, YEAR), np.zeros(years)])
    result = linprog(
        np.concatenate([[price], np.full(years, 1e-5), worth]),  # of equal plans, the one that wears least
        A_ub=sparse.vstack([under, health[None]]),
        b_ub=np.append(np.tile(-planes[:, 0], years), 0),
        options={"presolve": False},
        bounds=[(validate.number("smallest", smallest, 0), validate.number("largest", largest, smallest))]
        + [(0, None)] * years
        + [(None, None)] * years,
    )
    if result.status != 0:
        raise RuntimeError(f"the sizing LP was not solved: {result.message}")
    capacity, wear = max(0.0, float(result.x[0])), result.x[1 : years + 1]
    cost = price * capacity + float(worth @ result.x[years + 1 :])
    lifetime = 2 * cycles * capacity / (YEAR * wear[0]) if capacity > 1e-9 and wear[0] > 0 else 0.0
    return Sizing(capacity, cost, float(worth.sum() * planes[:, 0].max()) - cost, float(lifetime), wear)
