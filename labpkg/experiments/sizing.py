"""The best battery for each price and horizon (section 4.4 of the two-time-scales paper)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from labpkg import aging
from labpkg.core import validate
from labpkg.core.runs import all_cores
from labpkg.core.validate import Array
from labpkg.experiments.report import Method, Report, bar, timed


@dataclass(frozen=True)
class Params:
    """`price` and `years` set the headline. The plot maps the first method over `prices` and shorter horizons."""

    price: float = 300.0
    years: int = 12
    prices: Any = tuple(range(100, 1001, 100))
    cycles: float = 2000.0
    rate: float = 0.045
    largest: float = 20.0
    steps_per_hour: int = 60
    nodes: int = 61
    sddp_seconds: float = 60.0
    methods: Sequence[str] = ("targets", "weights")
    on_request: ClassVar = ("targets_sddp",)


def _planes(method: str, params: Params) -> Array:
    """The day's bill by capacity and wear, with the wear limited always (targets) or on average (weights)."""
    capacities = np.linspace(0, validate.positive("largest", params.largest), 21)
    problem, nodes = aging.twenty_years(1, params.steps_per_hour, capacities=capacities), params.nodes
    if method == "targets_sddp":
        return aging.planes_by_sddp(
            problem.kinds[0], problem.battery(1.0), list(capacities), seconds=params.sddp_seconds
        )[0]
    with all_cores() as pool:
        if method == "targets":
            (menus,) = aging.day_menus(problem, nodes=nodes, choices=19, executor=pool, track=bar("capacities"))
            return aging.cost_planes(capacities, [menu.wear for menu in menus], [menu.bills for menu in menus])
        (day,), batteries = problem.kinds, list(map(problem.battery, capacities))
        weights = np.linspace(0, batteries[0].idle_weight(day), 14)
        days = list(pool.map(lambda battery: aging.weight_days(day, battery, weights, nodes=5 * nodes), batteries))
    return aging.cost_planes(capacities, [day.wear for day in days], [day.cost - weights * day.wear for day in days])


def run(params: Params) -> Report:
    prices, years = (
        np.unique(validate.array("prices", params.prices, 1)),
        validate.integer("years", params.years, 1, 50),
    )
    size = partial(aging.best_size, cycles=params.cycles, rate=params.rate, largest=params.largest)
    size([[0, 0, 0]], min(prices[0], validate.number("price", params.price)), 1)  # refuses bad constants at once
    methods, notes, planes = {}, [], {}
    for name in params.methods:
        planes[name], seconds = timed(_planes, name, params)
        best = size(planes[name], params.price, years)
        columns = {
            "capacity": f"{best.capacity:.1f}",
            "benefit": f"{best.benefit:,.0f}",
            "lifetime": f"{best.lifetime:.1f}",
        }
        methods[name] = Method(best.cost, seconds=seconds, columns=columns)
        sizes = (f"{size(planes[name], price, years).capacity:.1f} at {price:g}" for price in prices)
        notes.append(f"{name}, best kWh by price: {', '.join(sizes)}.")
    notes += [
        "value: battery and discounted bills. Targets bound it above, and weights below, up to grid error.",
        "lifetime: years at the first year's pace of wear.",
        "On its own data the paper finds no battery above 150 a kWh, and at best 20 kWh and a benefit of 2,100.",
    ]
    details = prices, years, partial(size, planes[params.methods[0]])
    return Report(f"One battery at {params.price:g} a kWh, over {years} years", methods, notes, details)


def plot(report: Report) -> Any:
    from labpkg import views

    prices, years, size = report.details
    return views.plot_sizing(prices, [[size(price, 1 + n) for price in prices] for n in bar("maps")(range(years))])
