"""Judging a table that a backward loop has filled."""

from collections.abc import Callable, Iterable

from labpkg.checks.attempt import SLACK, Mistake, close
from labpkg.core.validate import Array


def require_backward(
    table: Array, row: Callable[[int], Array], misses: Callable[[int], Iterable[tuple[Array, str]]], otherwise: str
) -> None:
    """Accept a table if each row t is row(t), which is computed from the table's own next row.

    Else name the first wrong step of the loop, with the hint of a known wrong row that matches, or `otherwise`.
    """
    if not close(table[-1], 0 * table[-1]):
        raise Mistake("the last row must be zero: nothing is left to pay at the end.")
    for t in reversed(range(len(table) - 1)):
        if not close(table[t], row(t), 5 * SLACK):
            hints = [hint for wrong, hint in misses(t) if close(table[t], wrong, 5 * SLACK)]
            hints += [] if table[t].any() else ["it is still zero. The loop must go all the way down to 0."]
            raise Mistake(f"going backwards, row {t} is the first wrong one: {[*hints, otherwise][0]}")
