"""The text of a failed check: the hint, the student's own failing line, the input and what came back."""

import dis
import inspect
import linecache
import textwrap
import traceback
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from labpkg.checks.attempt import NOTHING, Attempt, Mistake


def describe(mistake: Mistake, attempt: Attempt, about: str, hidden: bool) -> str:
    """The hint on the first line, then the evidence. A hidden case shows only what kind of case it is."""
    lines = [mistake.hint]
    if mistake.crash is not None:
        lines += ["", *_crash_site(mistake.crash, attempt.function)]
    if mistake.crash is not None and not hidden:  # the message may quote the input
        lines.append(f"{type(mistake.crash).__name__}: {textwrap.shorten(str(mistake.crash)[:2000], 400)}")
    if borrowed := _notebook_variables(attempt.function):
        lines += ["", f"It reads {', '.join(borrowed)} from the notebook. Should that come from an argument?"]
    if hidden:
        return "\n".join([*lines, "", f"This was a hidden case: {about}."])
    lines += ["", f"Input ({about}):"]
    lines += [_entry(f"{name} = ", value) for name, value in attempt.arguments.items()]
    if attempt.result is not NOTHING:
        parts = attempt.result if isinstance(attempt.result, tuple) else [attempt.result]
        lines += ["It returned:", *(_entry("", part) for part in parts[:6])]
    if attempt.printed.strip():
        lines += ["It printed:", textwrap.indent(attempt.printed.rstrip(), "    ")]
    return "\n".join(lines)


def _entry(label: str, value: Any) -> str:
    return f"    {label}" + _show(value)[:1200].replace("\n", "\n    " + " " * len(label))


def _show(value: Any) -> str:
    if isinstance(value, np.ndarray | float | np.floating):
        return np.array2string(np.asarray(value), separator=", ", precision=4, suppress_small=True, threshold=80)
    if isinstance(value, Polynomial):
        return f"Polynomial({_show(value.coef)})"
    if isinstance(value, list):
        separator = ", " if all(np.isscalar(item) for item in value) else ",\n "
        return "[" + separator.join(map(_show, value[:30])) + ("]" if len(value) <= 30 else ", ...]")
    if inspect.isfunction(value):
        return f"<{value.__doc__ or 'a function'}>"
    return repr(value)


def _crash_site(error: BaseException, function: Callable[..., Any]) -> list[str]:
    """The last frames of the traceback that belong to the student's notebook."""
    home = getattr(function, "__globals__", None)
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        if frame.f_globals is home or frame.f_globals.get("__name__") == "__main__":
            source = linecache.getline(frame.f_code.co_filename, number).strip()
            lines.append(f"In {frame.f_code.co_name}, line {number} of its cell:\n    {source}")
    return lines[-3:]


def _notebook_variables(function: Callable[..., Any]) -> list[str]:
    """Global data that the function reads: the usual reason that it works on the lesson's day alone."""
    if not inspect.isfunction(function):
        return []
    values = {name: function.__globals__.get(name, print) for name in _global_names(function.__code__)}
    return sorted(name for name, value in values.items() if not (callable(value) or inspect.ismodule(value)))


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
