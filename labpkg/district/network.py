"""The edges' own problems, which have closed forms."""

import numpy as np
from numpy.typing import ArrayLike

from labpkg.core.validate import Array, InputError
from labpkg.district.model import District


def priced_edges(district: District, prices: ArrayLike) -> tuple[Array, float]:
    """The flows that minimise cost q^2 / 2 + prices . A q, and that minimum. Energy flows towards higher prices."""
    flows = -district.incidence.T @ district.checked("prices", prices) / district.edge_costs[:, None]
    return flows, -transport_cost(district, flows)


def transport_cost(district: District, flows: Array) -> float:
    return float(district.edge_costs @ (flows**2).sum(axis=1)) / 2


def _cheapest(district: District, exports: Array, costs: Array) -> Array:
    scale = 1 / np.sqrt(costs)
    if not len(scale):
        return np.zeros((0, exports.shape[1]))
    return scale[:, None] * np.linalg.lstsq(district.incidence * scale, exports, rcond=1e-10)[0]


def project(district: District, exports: ArrayLike) -> Array:
    """The nearest exports that the network can carry: they sum to zero over each connected group of houses."""
    return district.incidence @ _cheapest(district, district.checked("exports", exports), np.ones(len(district.edges)))


def carrying_flows(district: District, exports: ArrayLike) -> tuple[Array, float]:
    """The cheapest flows with A q = exports, and their cost."""
    exports = district.checked("exports", exports)
    flows = _cheapest(district, exports, district.edge_costs)
    if (missing := np.abs(district.incidence @ flows - exports).max(axis=0)).max() > 1e-7:
        raise InputError(f"exports must sum to zero over each connected group, and do not at step {missing.argmax()}")
    return flows, transport_cost(district, flows)
