"""Carpentier, Chancelier, De Lara and Pacaud's tables 2 to 4, on our districts."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from labpkg import district as ds
from labpkg import sddp
from labpkg.core import InputError, estimate, validate, with_control
from labpkg.experiments.report import Method, Report, bar, processes, timed

# For 3, 6, 12, 24 and 48 houses: the paper's minutes, its bound and its policy's cost.
_PAPER = {
    "sddp": ((1, 3, 10, 79, 453), (225.2, 455.9, 889.7, 1752.8, 3310.3), (226, 471, 936, 1859, 3550)),
    "price": ((6, 14, 29, 41, 128), (213.7, 447.3, 896.7, 1787.0, 3396.4), (228, 464, 923, 1839, 3490)),
    "resource": ((3, 7, 22, 49, 91), (252.1, 528.5, 1052.3, 2100.7, 4016.6), (229, 471, 931, 1856, 3508)),
}
_SIZES = (3, 6, 12, 24, 48)


@dataclass(frozen=True)
class Params:
    """`tariff`, `houses` and `edges` give a district of your own. SDDP's time is by default that of `price`."""

    nodes: Any = _SIZES
    tariff: Any = None
    houses: Any = None
    edges: Any = None
    iterations: int | None = None
    scenarios: int = 5000
    sddp_seconds: float | None = None
    sddp_scenarios: int = 100
    seed: int = 0
    methods: Sequence[str] = ("price", "resource", "sddp", "isolated")


def _districts(params: Params) -> list[ds.District]:
    if params.tariff is params.houses is params.edges is None:
        sizes = params.nodes if isinstance(params.nodes, list | tuple) else [params.nodes]
        return [ds.standard_district(size) for size in sizes or [0]]
    if params.tariff is None or params.houses is None:
        raise InputError("a district of your own needs both tariff and houses")
    return [ds.district_from_dict(params.tariff, params.houses, params.edges or [])]


def _columns(name: str, district: ds.District, standard: bool, value: float, cost: float) -> dict[str, str]:
    columns = {"gap": f"{cost / value - 1:+.2%}" if value > 0 else ""}
    if standard and name in _PAPER and len(district.houses) in _SIZES:
        minutes, bound, policy = (row[_SIZES.index(len(district.houses))] for row in _PAPER[name])
        columns |= {"paper's gap": f"{policy / bound - 1:+.1%}", "paper's minutes": str(minutes)}
    return columns


def _compare(district: ds.District, params: Params, pool: Executor) -> tuple[dict[str, Method], dict[str, Any]]:
    standard, seed = params.houses is None, validate.integer("seed", params.seed)
    scenarios = district.sample(validate.integer("scenarios", params.scenarios, 2), seed)
    methods, solved, control = {}, {}, None
    short = len(district.tariff) <= 24  # a short day can afford to converge
    limit = {"iterations": params.iterations or 300} if params.iterations or short else {}
    for name in (name for name in ("price", "resource", "isolated") if name in params.methods):
        began, problem = time.perf_counter(), ds.isolated(district) if name == "isolated" else district
        solve: Any = ds.price_decomposition if name == "price" else ds.resource_decomposition
        solved[name] = found = solve(problem, executor=pool, track=bar(name), **limit)
        costs = ds.simulate(problem, found.tables, scenarios, executor=pool, track=bar("simulating")).cost
        cost, control = estimate(costs), costs if control is None else control
        columns = _columns(name, district, standard, found.bound, cost.mean)
        columns |= {"iterations": str(len(found.history) - 1), "stopped": found.status}
        if standard:
            replayed = ds.simulate(problem, found.tables, ds.measured_days(len(district.houses)), executor=pool).cost
            columns["measured days"] = f"{replayed.mean():.1f} (sd {replayed.std():.1f}, model {costs.std():.1f})"
        methods[name] = Method(found.bound, cost.mean, cost.half_width, time.perf_counter() - began, columns)
    if "sddp" in params.methods:
        seconds = params.sddp_seconds or (methods["price"].seconds if "price" in methods else 30)
        model = ds.whole_model(district, seed=seed)
        result, spent = timed(sddp.solve, model, seconds=seconds, iterations=params.iterations or 1000, seed=seed)
        count = len(scenarios) if short else validate.integer("sddp_scenarios", params.sddp_scenarios, 2)
        costs = ds.simulate_sddp(district, model, scenarios[:count], bar("simulating"))
        cost = estimate(costs) if control is None else with_control(costs, control)
        columns = _columns("sddp", district, standard, result.lower, cost.mean)
        columns |= {"iterations": str(len(result.record)), "stopped": result.status}
        methods["sddp"] = Method(result.lower, cost.mean, cost.half_width, spent, columns)
    return {name: methods[name] for name in params.methods}, solved


def run(params: Params) -> Report:
    districts = _districts(params)
    methods: dict[str, Method] = {}
    with processes() as pool:
        for district in districts:
            found, solved = _compare(district, params, pool)
            suffix = f"_{len(district.houses)}" if len(districts) > 1 else ""
            methods |= {name + suffix: method for name, method in found.items()}
    notes = [
        "value: a certified lower bound for price, a lower bound on quantised noise for sddp, else an upper bound.",
        f"cost: the policy on {params.scenarios:,} common scenarios (sddp: fewer, paired with them).",
        "gap: cost / value - 1.",
        "seconds: with the simulation, except for sddp. The districts are ours, so only gaps compare with the paper's.",
    ]
    title = "Districts of " + ", ".join(str(len(district.houses)) for district in districts) + " houses"
    return Report(title, methods, notes, solved)


def plot(report: Report) -> Any:
    from labpkg import views

    fig, ax = views.figure("iteration", "value on the grids ($)", title=f"{report.title}: the last one")
    for name, found in report.details.items():
        ax.plot([value for value, _ in found.history], ".-", label=name)
    for name, method in list(report.methods.items())[-4:]:
        if name.startswith(("price", "sddp")):
            ax.axhline(
                method.cost, linestyle=":" if name.startswith("sddp") else "--", color="black", label=f"{name}, policy"
            )
    views.legend(ax)
    return fig
