"""What an exercise is, and how a student's function is put through its cases."""

import importlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from labpkg.checks.attempt import Attempt, Mistake, Unanswered
from labpkg.checks.report import describe
from labpkg.core import InputError

VISIBLE_SEED = 0
EXAMPLE = "the worked example"


class Case(NamedTuple):
    """One input: a phrase that says what it is, and the arguments in the order of the signature."""

    about: str
    arguments: dict[str, Any]


Cases = Callable[[np.random.Generator], Iterable[Case]]


def case(about: str, /, **arguments: Any) -> Case:
    """A case. Lists of numbers become float arrays, as the statements promise."""

    def convert(value: Any) -> Any:
        numeric = isinstance(value, list) and all(isinstance(item, int | float | list) for item in value)
        return np.array(value, dtype=float) if numeric else value

    return Case(about, {name: convert(value) for name, value in arguments.items()})


class CheckFailed(AssertionError):
    """A wrong answer. The first line of the message is the hint."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return str(self).splitlines()


class NotAttempted(CheckFailed):
    """The answer is still the stub."""


@dataclass(frozen=True)
class Exercise:
    """`judge(attempt, **arguments)` calls the student's function through `attempt` and raises a `Mistake`.

    `forbid` lists the functions and classes of labpkg that would do the exercise in the student's place.
    """

    name: str
    judge: Callable[..., None]
    cases: Cases
    forbid: tuple[Any, ...]

    def run(
        self,
        function: Callable[..., Any],
        cases: Iterable[Case],
        *,
        hidden: bool = False,
        remarks: list[str] | None = None,
    ) -> int:
        """Judge every case and return their number. The first mistake raises `CheckFailed`."""
        short = self.name.partition(".")[2]
        if not callable(function):
            raise CheckFailed(f"{short}: this name no longer holds your function. Run your answer cell again.")
        count = 0
        for about, arguments in cases:
            attempt = Attempt(function, arguments, self.forbid)
            failure: CheckFailed | None = None
            try:
                self.judge(attempt, **arguments)
            except Unanswered:
                failure = NotAttempted(f"{short}: not attempted yet.")
            except Mistake as mistake:
                failure = CheckFailed(f"{short}: {describe(mistake, attempt, about, hidden)}")
            if failure:
                raise failure  # out here, so that it is not chained to the checker's own frames
            count += 1
            if attempt.remark and remarks is not None:
                remarks.append(attempt.remark)
        return count


_EXERCISES: dict[str, Exercise] = {}


def exercise(cases: Cases, forbid: Iterable[Any] = ()) -> Callable[[Callable[..., None]], Exercise]:
    """Register a judge in a `lessonNN` module, under the name of the function that the student writes."""

    def register(judge: Callable[..., None]) -> Exercise:
        name = f"{judge.__module__[-2:]}.{judge.__name__}"
        _EXERCISES[name] = Exercise(name, judge, cases, tuple(forbid))
        return _EXERCISES[name]

    return register


def find(name: str) -> Exercise:
    """The exercise called "NN.function"."""
    if not isinstance(name, str) or not re.fullmatch(r"\d\d\.\w+", name):
        raise InputError(f'name must be a lesson number and a function, such as "00.bill", not {name!r}')
    module = f"labpkg.checks.lesson{name[:2]}"
    try:
        importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
    if name not in _EXERCISES:
        known = ", ".join(other for other in _EXERCISES if other[:2] == name[:2]) or "none"
        raise InputError(f"there is no exercise {name}; those of lesson {name[:2]} are: {known}")
    return _EXERCISES[name]


def check(name: str, function: Callable[..., Any]) -> None:
    """Run an exercise's visible cases on `function`. Prints on success, raises `CheckFailed` with a hint."""
    found, remarks = find(name), list[str]()
    count = found.run(function, found.cases(np.random.default_rng(VISIBLE_SEED)), remarks=remarks)
    usual = f"right on all {count} visible cases. Marking adds hidden cases of other sizes, and edge cases."
    print(f"✓ {name.partition('.')[2]}: " + (f"{remarks[-1]} Marking adds hidden cases." if remarks else usual))
