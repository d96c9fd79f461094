from collections.abc import Iterator

import numpy as np

from labpkg.checks.exercise import Case, case
from labpkg.checks.household import random_demand
from labpkg.checks.lesson03 import forecast_case, validation_case


def hard_vectors(rng: np.random.Generator) -> Iterator[Case]:
    for count, points in ((293, 10), (5, 1), (5, 5), (3, 7)):
        yield case(f"{count} values in {points} groups", h=random_demand(rng, count), NE=points)
    yield case("repeated values", h=rng.integers(0, 3, 11).astype(float), NE=4)


def hard_sets(rng: np.random.Generator) -> Iterator[Case]:
    yield case("a full-size training set", DT=random_demand(rng, 293, 30), T0=6, NE=10)
    yield case("a day of one hour", DT=random_demand(rng, 11, 4), T0=3, NE=4)
    yield case("a single noise value", DT=random_demand(rng, 9, 6), T0=1, NE=1)


def hard_sampling(rng: np.random.Generator) -> Iterator[Case]:
    yield from hard_sets(rng)
    yield case("no history, T0 = 0", DT=random_demand(rng, 9, 5), T0=0, NE=2)


def hard_orders(rng: np.random.Generator) -> Iterator[Case]:
    for history, order in ((0, 0), (3, 0), (6, 6), (7, 4)):
        training = random_demand(rng, 53, history + 24)
        yield case(f"order {order} with T0 = {history}", DT=training, T0=history, NE=7, order=order)


def hard_forecasts(rng: np.random.Generator) -> Iterator[Case]:
    for steps, t in ((1, 0), (24, 0), (24, 23), (24, 9)):
        yield forecast_case(rng, f"hour {t} of {steps}", steps, t)


def hard_validation(rng: np.random.Generator) -> Iterator[Case]:
    yield validation_case(rng, "no history, T0 = 0", 10, 0, 4)
    yield validation_case(rng, "a full-size training set", 200, 5, 24)


CASES = {
    "sample": hard_vectors,
    "sample_training_set": hard_sampling,
    "auto_reg_1": hard_sets,
    "auto_reg": hard_orders,
    "forecast": hard_forecasts,
    "choose_order": hard_validation,
}
