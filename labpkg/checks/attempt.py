"""Calling a student's function with guards, and reading what it returns."""

import contextlib
import copy
import inspect
import io
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Shape = tuple[int, ...]
NOTHING = object()
SLACK = 2e-4  # what cvxpy's default solvers may leave, on costs and energies of order one


class Mistake(Exception):
    """A hint for the student. `crash` is the exception that their code raised, if it did."""

    def __init__(self, hint: str, crash: BaseException | None = None) -> None:
        super().__init__(hint)
        self.hint, self.crash = hint, crash


class Unanswered(Exception):
    """The function raised NotImplementedError."""


class _Tail(io.StringIO):
    """A stream that keeps only the end of what is written to it."""

    text = ""

    def write(self, text: str) -> int:
        self.text = (self.text + text[-600:])[-600:]
        return len(text)


class Attempt:
    """A student's function on one case. It remembers the last call, for the report."""

    def __init__(self, function: Callable[..., Any], arguments: dict[str, Any], forbid: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments
        self.result: Any = NOTHING
        self.printed = ""
        self.remark = ""  # what a judge has to say of a pass, such as a score
        self._case = arguments
        self._forbidden = {code: item.__name__ for item in forbid for code in _codes(item)}

    def __call__(self, **changes: Any) -> Any:
        """Call the function on copies of the case's arguments, some of them changed."""
        self.arguments, self.result = self._case | changes, NOTHING
        mutable = [name for name, value in self.arguments.items() if isinstance(value, np.ndarray | list)]
        given = self.arguments | {name: copy.deepcopy(self.arguments[name]) for name in mutable}
        before = {name: _snapshot(given[name]) for name in mutable}
        self._require_signature()
        try:
            with self._quiet(), self._watch() as shortcuts:
                self.result = self.function(*given.values())
        except Mistake:  # from a building block that the judge handed in
            raise
        except (Exception, SystemExit) as error:
            if type(error) is NotImplementedError and not error.args:
                raise Unanswered from None
            raise _crash(error) from None
        if shortcuts:
            raise Mistake(f"it calls labpkg's {shortcuts[0]}, which does what this exercise asks you to write.")
        for name in mutable:
            if _snapshot(given[name]) != before[name]:
                raise Mistake(f"it changed its argument {name}. Work on a copy: the caller still needs it.")
        if self.result is None:
            raise Mistake("it returned None. Is the return statement missing?")
        return self.result

    def returns(self, changes: dict[str, Any] | None = None, /, **shapes: Shape) -> Any:
        """Call the function, and read its result as finite arrays with these names and shapes.

        One name gives one value and several give a tuple. The shape () gives a float.
        """
        result = self(**(changes or {}))
        if len(shapes) == 1:
            return _read(*next(iter(shapes.items())), result)
        if not isinstance(result, tuple | list | np.ndarray) or _length(result) != len(shapes):
            raise Mistake(f"it must return {len(shapes)} things, in this order: {', '.join(shapes)}.")
        return tuple(_read(name, shape, item) for (name, shape), item in zip(shapes.items(), result, strict=True))

    def _require_signature(self) -> None:
        try:
            inspect.signature(self.function).bind(*self.arguments)
        except TypeError:
            raise Mistake(f"it must take the arguments ({', '.join(self.arguments)}), in that order.") from None
        except ValueError:
            pass  # a builtin that publishes no signature

    @contextlib.contextmanager
    def _quiet(self) -> Iterator[None]:
        """Hold back prints and warnings: nbgrader gives no marks to a cell that writes to stderr."""
        stream = _Tail()
        with (
            contextlib.redirect_stdout(stream),
            contextlib.redirect_stderr(stream),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            try:
                yield
            finally:
                self.printed = stream.text

    @contextlib.contextmanager
    def _watch(self) -> Iterator[list[str]]:
        """Collect the forbidden routines that the student's code calls. labpkg may call its own."""
        found: list[str] = []

        def on_call(frame: FrameType, event: str, argument: Any) -> None:
            if frame.f_code in self._forbidden and frame.f_back:
                caller = frame.f_back.f_globals.get("__name__", "")
                if caller == __name__ or not caller.startswith("labpkg."):
                    found.append(self._forbidden[frame.f_code])

        previous = sys.gettrace()
        if self._forbidden:
            sys.settrace(on_call)
        try:
            yield found
        finally:
            sys.settrace(previous)


def close(got: ArrayLike, want: ArrayLike, tolerance: float = 1e-6) -> bool:
    """Whether two arrays have one shape and agree, to an absolute plus relative tolerance."""
    return np.shape(got) == np.shape(want) and bool(np.allclose(got, want, rtol=tolerance, atol=tolerance))


def expect(
    got: ArrayLike, want: ArrayLike, otherwise: str, *misses: tuple[ArrayLike, str], tolerance: float = 1e-6
) -> None:
    """Accept `want`. Else give the hint of the first known wrong result that matches, or `otherwise`."""
    if not close(got, want, tolerance):
        raise Mistake(next((hint for wrong, hint in misses if close(got, wrong, tolerance)), otherwise))


def _snapshot(value: Any) -> bytes | list[Any]:
    if isinstance(value, list):
        return [_snapshot(item) for item in value]
    return pickle.dumps(value) if isinstance(value, np.ndarray) else [id(value)]


def _length(result: Any) -> int:
    return len(result) if getattr(result, "ndim", 1) else 0


def _codes(item: Any) -> list[CodeType]:
    """The code of a function, or of a class's constructor and call."""
    parts = [vars(item).get(name) for name in ("__init__", "__call__")] if isinstance(item, type) else [item]
    return [part.__code__ for part in parts if hasattr(part, "__code__") and part]


def _crash(error: BaseException) -> Mistake:
    if isinstance(error, SystemExit):
        return Mistake("it calls exit(). End a function with return.", error)
    if type(error).__name__ == "StdinNotImplementedError":
        return Mistake("it calls input(), but nobody is there to type. Use the arguments.", error)
    if "entries a day" in str(error):
        return Mistake(
            "it hands labpkg a day of the wrong length. A whole day has len(grid.buy) hours, not always 24.", error
        )
    return Mistake(f"your code stopped with {type(error).__name__}.", error)


def _read(name: str, shape: Shape, item: Any) -> Any:
    parts = item if isinstance(item, list | tuple) else [item]
    if any(type(part).__module__.startswith("cvxpy") for part in parts):
        raise Mistake(f"{name} is a cvxpy object. Return its .value, after solving.")
    if item is None:
        raise Mistake(f"{name} is None. Is the problem unbounded, for lack of a constraint? See problem.status.")
    try:
        values = np.array(item, dtype=float)
    except (TypeError, ValueError):
        raise Mistake(f"{name} must be {_wanted(shape)}, but is a {type(item).__name__}.") from None
    if shape == () and values.size == 1:
        values = values.reshape(())
    if values.shape != shape:
        actual = f"has shape {values.shape}" if values.ndim else "is a single number"
        swapped = " Are rows and columns swapped?" if len(shape) == 2 and values.shape == shape[::-1] else ""
        raise Mistake(f"{name} must be {_wanted(shape)} here, but {actual}.{swapped}")
    if np.isnan(values).any():
        raise Mistake(f"{name} holds NaN. Look for 0 / 0, the mean of nothing, or an entry never filled.")
    if np.isinf(values).any():
        raise Mistake(f"{name} is infinite. Does some minimum have no allowed choice, or is there a division by 0?")
    return values if shape else float(values)


def _wanted(shape: Shape) -> str:
    return f"an array of shape {shape}" if shape else "a single number"
