from collections.abc import Iterator

import numpy as np

from labpkg.checks.exercise import Case, case
from labpkg.checks.lesson14 import UNSEEN_HOMES, draw_contest


def unseen(rng: np.random.Generator) -> Iterator[Case]:
    contest = draw_contest(int(rng.integers(2**62)), UNSEEN_HOMES, 28)
    yield case("four weeks in each of seven other houses", contest=contest)


_CHECKS = ("my_strategy", "beats_reasonable", "beats_predictive", "beats_order0", "beats_order1", "matches_like_days")
CASES = dict.fromkeys(_CHECKS, unseen)
ONE_DRAW = True  # the six marks rank one strategy on the same weeks
