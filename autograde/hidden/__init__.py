"""The hidden checks: the visible judges on other seeds, other sizes and edge cases.

Module `lessonNN` has a dictionary `CASES`, from each exercise's function to its generator of cases.
"""

import hashlib
import importlib
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from labpkg.checks.exercise import Case, find

SEED_VARIABLE = "AUTOGRADE_SEED"
DEFAULT_SEED = "battery-lab"


def hidden_cases(name: str, seed: str) -> list[Case]:
    """The visible generator's cases on a fresh seed, then the exercise's own hidden ones."""
    lesson, _, function = name.partition(".")
    rng = np.random.default_rng(list(hashlib.sha256(f"{seed}/{name}".encode()).digest()))
    harder = importlib.import_module(f"autograde.hidden.lesson{lesson}").CASES[function]
    return [*find(name).cases(rng), *harder(rng)]


def check_hidden(name: str, function: Callable[..., Any], seed: str | None = None) -> None:
    """Raise `CheckFailed`, with the hint but not the input, unless `function` is right on every hidden case."""
    seed = os.environ.get(SEED_VARIABLE, DEFAULT_SEED) if seed is None else seed
    find(name).run(function, hidden_cases(name, seed), hidden=True)
