from collections.abc import Iterator
from functools import partial

import numpy as np

from autograde.hidden.household import hard_grids
from labpkg.checks.exercise import Case, case
from labpkg.checks.household import random_demand, scenario_case
from labpkg.checks.lesson04 import Online, naive, predictive_case, reasonable


def hard_sets(rng: np.random.Generator, **more: Online) -> Iterator[Case]:
    for history, (about, grid) in enumerate(hard_grids(rng)):
        scenarios = random_demand(rng, 2 + 3 * history, history + grid.steps)
        yield case(about, grid=grid, DS=scenarios, T0=history, **more)


def hard_scenarios(rng: np.random.Generator) -> Iterator[Case]:
    for history, (about, grid) in enumerate(hard_grids(rng)):
        yield scenario_case(rng, about, grid, history)


def hard_predictions(rng: np.random.Generator) -> Iterator[Case]:
    for history, (about, grid) in enumerate(hard_grids(rng)):
        order = min(history, 3)
        yield predictive_case(rng, f"{about}, with a model of order {order}", grid, history, order)


CASES = {
    "lower_bound": hard_sets,
    "naive_online": hard_scenarios,
    "naive_eval": partial(hard_sets, online=naive),
    "raisonnable_online": hard_scenarios,
    "raisonnable_eval": partial(hard_sets, online=reasonable),
    "predictive_online": hard_predictions,
}
