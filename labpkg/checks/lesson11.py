"""Lesson 11: resource decomposition and the global policy."""

from collections.abc import Callable, Iterator

import numpy as np

from labpkg.checks.attempt import SLACK, Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.checks.lesson10 import PAIR, matrix, random_network
from labpkg.core.validate import Array
from labpkg.district import carrying_flows, imposed_house, policy_step, project, resource_function


def projection_case(rng: np.random.Generator, about: str, houses: int, edges: int, steps: int) -> Case:
    return case(about, A=random_network(rng, houses, edges)["A"], r=rng.normal(size=(houses, steps)).round(1))


def projection_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, A=[[1], [-1], [0]], r=[[3], [1], [5]])
    yield case("a triangle", A=matrix(3, [(0, 1), (1, 2), (2, 0)]), r=[[1, 0], [2, 0], [6, 3]])
    yield projection_case(rng, "five houses and three edges", 5, 3, 2)


@exercise(projection_cases, forbid=(project,))
def project_exports(attempt: Attempt, A: Array, r: Array) -> None:
    expect(
        attempt.returns(projection=r.shape),
        A @ np.linalg.pinv(A, 1e-10) @ r,
        "this is not A @ q for the q that brings it nearest to r.",
        (r - r.mean(axis=0), "you only remove the mean. Each connected group must sum to zero by itself."),
        (A @ A.T @ r, "A @ A.T is not a projection: the columns of A are not orthonormal. Solve for q."),
        (r - A @ np.linalg.pinv(A, 1e-10) @ r, "this is the part that the network cannot carry. Return the rest."),
    )


def contract_case(rng: np.random.Generator, about: str, steps: int, outcomes: int) -> Case:
    loads, tariff = rng.normal(0, 2, (steps, outcomes)).round(1), rng.uniform(0.1, 0.6, steps).round(2)
    return case(about, r=rng.normal(size=steps).round(1) + 0.05, tariff=tariff, loads=loads)


def contract_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, r=[1, -1], tariff=[0.2, 0.5], loads=[[-3, 1], [2, 4]])
    yield contract_case(rng, "three steps", 3, 4)


@exercise(contract_cases, forbid=(imposed_house,))
def imposed_node(attempt: Attempt, r: Array, tariff: Array, loads: Array) -> None:
    cost, gradient = attempt.returns(cost=(), gradient=r.shape)
    short = loads + r[:, None]
    expect(
        cost,
        tariff @ short.clip(0).mean(axis=1),
        "the cost is not the sum over the steps of tariff * the mean of max(load + r, 0).",
        (tariff @ (loads - r[:, None]).clip(0).mean(axis=1), "r has the wrong sign. An export adds to what is bought."),
        (
            tariff @ short.mean(axis=1).clip(0),
            "this is the cost of the mean load. Take each load's cost, then average.",
        ),
        (tariff @ short.mean(axis=1), "a surplus earns money here. It is spilt for nothing."),
    )
    expect(
        gradient,
        tariff * (short > 0).mean(axis=1),
        "the cost is right, but the gradient is not the tariff times the chance of having to buy.",
        (tariff, "one more kWh does not always cost the tariff. It is free when the house is spilling."),
        (-tariff * (short > 0).mean(axis=1), "the gradient's sign is reversed. Exporting more costs more."),
    )


def costing(base: float, slope: float) -> Callable[[int, Array], float]:
    def house_cost(i: int, r_i: Array) -> float:
        return base + slope * (i + 1) * float(np.maximum(r_i, 0).sum())

    house_cost.__doc__ = f"a cost of {base:g} + {slope:g} (i + 1) times the positive exports"
    return house_cost


def bound_case(rng: np.random.Generator, about: str, houses: int, edges: int, steps: int) -> Case:
    network = random_network(rng, houses, edges)
    return case(about, house_cost=costing(2, 0.1), **network, r=network["A"] @ rng.normal(size=(edges, steps)).round(1))


def bound_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, house_cost=costing(10, 0), A=[[1, 1], [-1, -1]], k=[1, 3], r=[[4], [-4]])
    yield bound_case(rng, "a network with loops", 3, 4, 2)


@exercise(bound_cases, forbid=(carrying_flows, resource_function))
def resource_bound(attempt: Attempt, house_cost: Callable[[int, Array], float], A: Array, k: Array, r: Array) -> None:
    houses = sum(house_cost(i, row) for i, row in enumerate(r))
    edges = (np.linalg.pinv(A / np.sqrt(k), 1e-10) @ r) ** 2
    expect(
        attempt.returns(bound=()),
        houses + edges.sum() / 2,
        "this is not the houses' costs plus the least cost of flows with A @ q = r.",
        (houses, "the edges' cost is missing."),
        (houses + edges.sum(), "the edges cost twice too much. Each costs k q^2 / 2."),
        (
            houses + (k @ (np.linalg.pinv(A, 1e-10) @ r) ** 2).sum() / 2,
            "your flows are the shortest, not the cheapest. Scale by sqrt(k).",
        ),
    )


def step_case(rng: np.random.Generator, about: str, houses: int, edges: int, f_max: float) -> Case:
    capacity = rng.choice([0.0, 2.0, 3.0], houses)
    stores = {
        "x": (capacity * rng.random(houses)).round(1),
        "d": rng.normal(0, 2, houses).round(1),
        "capacity": capacity,
    }
    network, lam = random_network(rng, houses, edges), rng.uniform(0.05, 0.7, houses).round(2)
    return case(about, **network, tariff=0.5, f_max=f_max, **stores, lam=lam)


def step_cases(rng: np.random.Generator) -> Iterator[Case]:
    stores = {"x": [0, 0], "d": [-3, 0], "capacity": [0, 4], "lam": [0, 0.2]}
    yield case(EXAMPLE, A=PAIR, k=[0.1], tariff=0.5, f_max=5.0, **stores)
    yield case("a thin cable", A=PAIR, k=[0.1], tariff=0.5, f_max=1.0, **stores)
    stores = {"x": [0, 0, 0], "d": [-3, -3, 0], "capacity": [0, 0, 4], "lam": [0, 0, 0.4]}
    yield case(
        "two houses that feed a third", A=matrix(3, [(0, 2), (1, 2)]), k=[0.1, 0.1], tariff=0.5, f_max=1.0, **stores
    )
    for houses in (3, 4):
        yield step_case(rng, f"{houses} houses", houses, houses, 1.5)


@exercise(step_cases, forbid=(policy_step,))
def street_step(
    attempt: Attempt, A: Array, k: Array, tariff: float, f_max: float, x: Array, d: Array, capacity: Array, lam: Array
) -> None:
    import cvxpy as cp  # slow to import

    z, q = attempt.returns(z=x.shape, q=k.shape)
    if not close(z, z.clip(0, capacity), 5 * SLACK):
        raise Mistake("a next charge is outside its battery's bounds.")
    if np.abs(A @ q).max() > f_max + 5 * SLACK:
        raise Mistake("a house exports or imports more than f_max. The limit is on A @ q, in both directions.")
    charges, flows = cp.Variable(len(x), bounds=[0, capacity]), cp.Variable(len(k))
    cost = tariff * cp.sum(cp.pos(d + charges - x + A @ flows)) - lam @ charges + k @ cp.square(flows) / 2
    least = cp.Problem(cp.Minimize(cost), [cp.abs(A @ flows) <= f_max]).solve(solver=cp.CLARABEL)

    def optimal(trial: Array) -> bool:
        return close(tariff * np.maximum(d + z - x + A @ trial, 0).sum() - lam @ z + k @ trial**2 / 2, least, 5 * SLACK)

    if optimal(q):
        return
    if optimal(-q):
        raise Mistake("your flows point the wrong way. A house's export, a - s - need, equals (A @ q)[i].")
    if close(2 * q, np.asarray(flows.value), 1e-2):
        raise Mistake("your flows are half the best ones. An edge costs k q^2 / 2.")
    raise Mistake("this step is feasible, but not the cheapest. Check the cost, and that a house may spill.")
