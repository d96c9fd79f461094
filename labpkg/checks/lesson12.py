"""Lesson 12: convex switching."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from labpkg import switching as sw
from labpkg.checks.attempt import Attempt, Mistake, close, expect
from labpkg.checks.exercise import EXAMPLE, Case, case, exercise
from labpkg.core.validate import Array

GRID = [[1, -1], [1, 2]]
HINGE = [[0, 0], [0, 1]]
TOY: dict[str, Any] = {
    "R": [[[0, 0], [0, -1]], [[0, 1], [0, 0]]],
    "VE": [[[0, 0], [0, 0]], [[1, 0], [1, 0]]],
    "next_level": np.array([[0, 1], [0, 1]]),
}


def cushion_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, m=[0, 1], sd=1.0)
    yield case("a wider error", m=rng.normal(0, 2, 4).round(1), sd=2.5)


@exercise(cushion_cases, forbid=(sw.expected_imbalance,))
def imbalance(attempt: Attempt, m: Array, sd: float) -> None:
    surplus, shortage = attempt.returns(surplus=m.shape, shortage=m.shape)
    more, less = (sd * part for part in sw.expected_imbalance(m / sd))
    expect(
        surplus,
        more,
        "the surplus is not m * Phi(m / sd) + sd * phi(m / sd).",
        (less, "the surplus and the shortage are swapped."),
        (np.maximum(m, 0), "this is the surplus if the forecast is exact. Average over the error."),
        (sw.expected_imbalance(m)[0], "your error always has a deviation of 1. Use sd."),
    )
    negative = -less, "the shortage is an amount of energy, so it is positive."
    expect(shortage, less, "the surplus is right. The surplus less the shortage must be m.", negative)


def random_grid(rng: np.random.Generator, points: int, size: int) -> Array:
    return np.column_stack([np.ones(points), rng.uniform(-3, 3, (points, size - 1)).round(2)])


def matrix_case(rng: np.random.Generator, about: str, rows: int, points: int, size: int) -> Case:
    return case(about, F=rng.normal(size=(rows, size)).round(2), G=random_grid(rng, points, size))


def matrix_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, F=[[0, 1], [-5, 0], [0, -1]], G=GRID)
    yield matrix_case(rng, "four rows and four points", 4, 4, 2)
    yield matrix_case(rng, "a state of three components", 5, 3, 3)


@exercise(matrix_cases, forbid=(sw.rearrange,))
def rearrange_rows(attempt: Attempt, F: Array, G: Array) -> None:
    heights, got = G @ F.T, attempt.returns(rows=G.shape)
    chosen = np.abs(got[:, None] - F).max(axis=2) < 1e-9
    if (chosen & (heights > heights.max(axis=1, keepdims=True) - 1e-9)).any(axis=1).all():
        return
    if close(got, F[heights.argmin(axis=1)]):
        raise Mistake("you pick the lowest row at each point. The function is the highest.")
    if not chosen.any(axis=1).all():
        raise Mistake("each row of the result must be a whole row of F, not a mixture of its entries.")
    raise Mistake("row i must be the row of F that maximises F @ G[i]. Check the axis of your argmax.")


def expectation_case(rng: np.random.Generator, about: str, rows: int, points: int, size: int) -> Case:
    matrices = rng.normal(0, 0.7, (3, size, size)).round(3)
    matrices[:, 0] = np.eye(size)[0]
    law = {"Ws": matrices, "nu": rng.dirichlet([3] * 3)}
    return case(about, V=rng.normal(size=(rows, size)).round(3), **law, G=random_grid(rng, points, size))


def expectation_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield expectation_case(rng, "unequal weights", 4, 4, 2)
    yield expectation_case(rng, "a state of three components", 5, 3, 3)
    # Last, since two common mistakes give the same result on it.
    yield case(EXAMPLE, V=HINGE, Ws=[[[1, 0], [-3, 1]], [[1, 0], [3, 1]]], nu=[0.5, 0.5], G=GRID)


@exercise(expectation_cases, forbid=(sw.expected_matrices, sw.solve))
def expected_matrix(attempt: Attempt, V: Array, Ws: Array, nu: Array, G: Array) -> None:
    def mean(matrices: Array = Ws, weights: Array = nu) -> Array:
        return np.tensordot(weights, [sw.rearrange(V @ matrix, G) for matrix in matrices], 1)

    expect(
        attempt.returns(VE=G.shape),
        mean(),
        "this is not the sum over k of nu[k] * rearrange(V @ Ws[k], G).",
        (
            sw.rearrange(V @ np.tensordot(nu, Ws, 1), G),
            "you average before rearranging, which gives the value of the mean.",
        ),
        (
            mean(Ws.transpose(0, 2, 1)),
            "the disturbance is transposed. The next state is W @ Z, so the rows become V @ W.",
        ),
        (mean(weights=np.full(len(nu), 1 / len(nu))), "you weigh all disturbances equally. Use nu."),
    )


def random_stage(rng: np.random.Generator, grid: Array, levels: int, actions: int) -> dict[str, Array]:
    """Expected matrices whose rows are tangents at the grid's points, as the recursion makes them."""
    size = grid.shape[1]
    expected = np.array([sw.rearrange(rng.normal(size=(6, size)).round(3), grid) for _ in range(levels)])
    rewards = rng.normal(size=(levels, actions, size)).round(3)
    return {"R": rewards, "VE": expected, "next_level": rng.integers(levels, size=(levels, actions))}


def step_case(rng: np.random.Generator, about: str, levels: int, actions: int, points: int, size: int) -> Case:
    grid = random_grid(rng, points, size)
    return case(about, **random_stage(rng, grid, levels, actions), G=grid)


def step_cases(rng: np.random.Generator) -> Iterator[Case]:
    yield case(EXAMPLE, **TOY, G=GRID)
    yield step_case(rng, "three levels and three actions", 3, 3, 4, 2)


@exercise(step_cases, forbid=(sw.solve,))
def bellman_step(attempt: Attempt, R: Array, VE: Array, next_level: Array, G: Array) -> None:
    def step(targets: Array, rewards: Array = R) -> Array:
        stacked = (rewards[:, :, None] + VE[targets]).reshape(len(R), -1, G.shape[1])
        return np.array([sw.rearrange(rows, G) for rows in stacked])

    expect(
        attempt.returns(V=VE.shape),
        step(next_level),
        "for each level, stack R[l, a] + VE[next_level[l, a]] over the actions, then rearrange.",
        (step(np.indices(next_level.shape)[0]), "the future is taken at today's level. Use next_level[l, a]."),
        (step(next_level, 0 * R), "the rewards are missing. Add R[l, a] to every row."),
        (
            (R[:, :, None] + VE[next_level]).max(axis=1),
            "you maximise entry by entry, which mixes intercepts and slopes.",
        ),
    )


def action_case(rng: np.random.Generator, about: str, levels: int, actions: int, size: int) -> Case:
    stage = random_stage(rng, random_grid(rng, 6, size), levels, actions)
    return case(about, **stage, level=int(rng.integers(levels)), Z=random_grid(rng, 1, size)[0])


def action_cases(rng: np.random.Generator) -> Iterator[Case]:
    for z in (0.5, 3):
        yield case(EXAMPLE, **TOY, level=0, Z=[1, z])
    for _ in range(8):
        yield action_case(rng, "three levels and four actions", 3, 4, 2)


@exercise(action_cases, forbid=(sw.Solution.policy,))
def best_action(attempt: Attempt, R: Array, VE: Array, next_level: Array, level: int, Z: Array) -> None:
    action, now, heights = attempt.returns(action=()), R[level] @ Z, VE[next_level[level]] @ Z
    totals = now + heights.max(axis=1)
    if action not in range(len(now)):
        raise Mistake("return the index of the best action, not its value.")
    if close(totals[int(action)], totals.max()):
        return
    if action == now.argmax():
        raise Mistake("this action has the best reward now, but not the best total. Add the next level's value.")
    raise Mistake("this action does not maximise R[level, a] @ Z plus the highest entry of VE[next level] @ Z.")
