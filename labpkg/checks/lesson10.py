"""Lesson 10: price decomposition."""

from collections.abc import Callable, Iterator

import numpy as np

from labpkg.checks.attempt import Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.core.validate import Array
from labpkg.district import District, priced_edges, priced_house, uzawa

PAIR = [[1], [-1]]


def random_edges(rng: np.random.Generator, houses: int, count: int) -> list[tuple[int, int]]:
    return [(int(a), int(b)) for a, b in (rng.choice(houses, 2, replace=False) for _ in range(count))]


def matrix(houses: int, edges: list[tuple[int, int]]) -> Array:
    ends = np.array(edges, dtype=int).reshape(-1, 2)
    return (np.arange(houses)[:, None] == ends[:, 0]) - 1.0 * (np.arange(houses)[:, None] == ends[:, 1])


def random_network(rng: np.random.Generator, houses: int, edges: int) -> dict[str, Array]:
    return {"A": matrix(houses, random_edges(rng, houses, edges)), "k": rng.uniform(0.1, 0.5, edges).round(2)}


def graph_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, n=3, edges=[(0, 1), (2, 1)])
    yield case("a triangle", n=3, edges=[(0, 1), (1, 2), (2, 0)])
    yield case("a house with no line", n=5, edges=random_edges(rng, 4, 4))


@exercise(graph_cases, forbid=(District,))
def incidence(attempt: Attempt, n: int, edges: list[tuple[int, int]]) -> None:
    want = matrix(n, edges)
    expect(
        attempt.returns(A=want.shape),
        want,
        "column e must have +1 in the row of its tail, -1 in that of its head, and 0 elsewhere.",
        (-want, "the signs are reversed. The tail, which sends, has +1."),
        (np.abs(want), "both ends have +1. The head, which receives, has -1."),
    )


def edge_case(rng: np.random.Generator, about: str, houses: int, edges: int, steps: int) -> Case:
    return case(about, **random_network(rng, houses, edges), p=rng.uniform(0, 0.5, (houses, steps)).round(2))


def edge_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, A=PAIR, k=[0.1], p=[[0.1], [0.3]])
    yield edge_case(rng, "three edges and three steps", 4, 3, 3)
    yield edge_case(rng, "four edges and two steps", 3, 4, 2)


@exercise(edge_cases, forbid=(priced_edges,))
def edge_problem(attempt: Attempt, A: Array, k: Array, p: Array) -> None:
    flows, value = attempt.returns(q=(len(k), p.shape[1]), value=())
    want = -A.T @ p / k[:, None]
    expect(
        flows,
        want,
        "these flows do not make the derivative k q + A.T @ p vanish.",
        (-want, "your energy flows towards the lower price. A trader buys cheap and sells dear."),
        (want / 2, "your flows are half as large as they should be. The derivative of k q^2 / 2 is k q."),
        (-A.T @ p / np.resize(k, p.shape[1]), "k is applied along the steps. Use k[:, None], one cost a row."),
    )
    losses = (k @ want**2).sum() / 2
    only = losses, "this is the lines' losses alone. Add the traders' purchases less their sales."
    expect(value, -losses, "the flows are right, but value is not the sum of k q^2 / 2 + (A.T @ p) q.", only)


def node_case(rng: np.random.Generator, about: str, steps: int, capacity: int, f_max: int) -> Case:
    tariff = rng.uniform(0.3, 0.9, steps).round(2)
    prices, loads = (tariff * rng.random(steps)).round(2), rng.integers(-3, 4, (steps, 3))
    return case(about, p=prices, tariff=tariff, loads=loads, capacity=capacity, f_max=f_max)


def node_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, p=[0.1, 0.3], tariff=[0.5, 0.5], loads=np.array([[0, 0], [0, 2]]), capacity=2, f_max=1)
    for steps, f_max in ((3, 1), (4, 2), (5, 1)):
        yield node_case(rng, f"{steps} steps", steps, 3, f_max)


@exercise(node_cases, forbid=(priced_house,))
def priced_node(attempt: Attempt, p: Array, tariff: Array, loads: Array, capacity: int, f_max: int) -> None:
    def solve(low: float = -f_max, high: float = f_max, first: bool = False, sign: int = 1) -> float:
        levels, values = np.arange(capacity + 1), np.zeros(capacity + 1)
        for t in reversed(range(len(p))):
            need = loads[t][:, None, None] + levels - levels[:, None]
            totals = sign * p[t] * need.clip(low, high) + tariff[t] * np.maximum(need - high, 0) + values
            values = totals.mean(axis=0).min(axis=1) if first else totals.min(axis=2).mean(axis=0)
        return values[0]

    expect(
        attempt.returns(value=()),
        solve(),
        "this is not the least expected cost. Check the stage cost: only the need beyond f_max pays the tariff.",
        (solve(sign=-1), "your house is paid for importing. A positive need is a negative export f, and costs p."),
        (solve(-np.inf, np.inf), "your house trades without limit. Beyond f_max it buys at the tariff, or spills."),
        (solve(low=0), "your house is not paid for its exports. A negative need earns p, down to -f_max."),
        (solve(low=-np.inf), "your house exports without limit. Beyond f_max a surplus is spilt."),
        (solve(first=True), "you choose z before seeing the load. The minimum goes inside the average."),
    )


def responding(base: Array, slope: float) -> Callable[[Array], Array]:
    def exports(p: Array) -> Array:
        return base + slope * np.asarray(p)

    exports.__doc__ = f"exports of {base.tolist()} + {slope:g} p"
    return exports


def uzawa_case(rng: np.random.Generator, about: str, houses: int, steps: int, rho: float, count: int) -> Case:
    tariff, exports = (
        rng.uniform(0.2, 0.6, steps).round(2),
        responding(rng.normal(-0.5, 2, (houses, steps)).round(1), 3),
    )
    start = np.tile(tariff / 2, (houses, 1))
    return case(about, exports=exports, **random_network(rng, houses, houses), p=start, tariff=tariff, rho=rho, K=count)


def uzawa_cases(rng: np.random.Generator) -> Iterator[Case]:
    fixed = responding(np.array(PAIR, dtype=float), 0)
    yield case(EXAMPLE, exports=fixed, A=PAIR, k=[0.1], p=[[0.1], [0.3]], tariff=[0.5], rho=0.05, K=1)
    yield uzawa_case(rng, "three small steps", 3, 2, 0.01, 3)
    yield uzawa_case(rng, "two large steps", 3, 4, 0.2, 2)


@exercise(uzawa_cases, forbid=(uzawa,))
def uzawa_steps(
    attempt: Attempt, exports: Callable[[Array], Array], A: Array, k: Array, p: Array, tariff: Array, rho: float, K: int
) -> None:
    def run(step: float = rho, sign: int = 1, clip: bool = True, fresh: bool = True) -> Array:
        prices = p
        for _ in range(K):
            prices = prices + step * (-A @ (A.T @ prices / k[:, None]) - sign * exports(prices if fresh else p))
            prices = prices.clip(0, tariff) if clip else prices
        return prices

    got = attempt.returns(p=p.shape)
    if not close(got, got.clip(0, tariff)) and close(got, run(clip=False)):
        raise Mistake("some prices have left their range. Clip them to between 0 and the tariff at every step.")
    expect(
        got,
        run(),
        "these are not the prices after K steps of p + rho * (A @ q - exports(p)), each clipped.",
        (run(step=-rho), "you go downhill. A price rises where demand exceeds supply."),
        (run(sign=-1), "the exports have the wrong sign. The gradient is A @ q - exports(p)."),
        (run(fresh=False), "the houses are solved only once. Call exports at each new p."),
    )
