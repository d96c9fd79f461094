from collections.abc import Iterator

import numpy as np

from autograde.hidden.household import hard_grids
from labpkg.checks.exercise import Case, case
from labpkg.checks.lesson09 import backward_case, cut_case, forward_case, parabola


def hard_functions(rng: np.random.Generator) -> Iterator[Case]:
    xs = np.linspace(-2, 5, 141)
    yield case("one iteration", f=parabola(rng.uniform(0, 2)), xs=xs, x0=float(rng.choice(xs)), K=1)
    yield case("a minimum at the boundary", f=parabola(rng.uniform(6, 9)), xs=xs, x0=-2.0, K=4)
    yield case("a negative function", f=parabola(rng.uniform(1, 3), -9, 3), xs=xs, x0=0.0, K=12)


def hard_cuts(rng: np.random.Generator) -> Iterator[Case]:
    for number, (about, grid) in enumerate(hard_grids(rng)):
        yield cut_case(rng, about, grid, 1 + number % 3, 1 + 2 * number)


def hard_forward(rng: np.random.Generator) -> Iterator[Case]:
    for about, grid in hard_grids(rng):
        yield forward_case(rng, about, grid)


def hard_backward(rng: np.random.Generator) -> Iterator[Case]:
    for about, grid in hard_grids(rng):
        if grid.steps < 10:
            yield backward_case(rng, about, grid, 2)


def hard_stops(rng: np.random.Generator) -> Iterator[Case]:
    yield case("costs with no spread", lower=2.0, costs=np.full(5, 2.01), tolerance=0.01)
    yield case("a mean below the bound", lower=5.0, costs=rng.normal(4.9, 0.01, 2000), tolerance=0.0)


CASES = {
    "kelley": hard_functions,
    "make_cut": hard_cuts,
    "forward": hard_forward,
    "backward": hard_backward,
    "stopping_rule": hard_stops,
}
