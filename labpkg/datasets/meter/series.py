"""Which numbers of the table are the house's electricity, in which direction and in which unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labpkg.core import InputError
from labpkg.core.validate import Array
from labpkg.datasets.meter import numbers, words
from labpkg.datasets.meter.model import UNITS, Options
from labpkg.datasets.meter.sheet import Column, Sheet, listed
from labpkg.datasets.meter.stamps import Stamps

_MOST_LABELS = 12
_UNIT_HEADING = r"unit|uom|eenheid|einheit|unidad|enhet"
_NO_UNIT = f"the file names no single unit: give --unit, one of {' '.join(UNITS)}"


@dataclass(frozen=True, eq=False)
class Series:
    """The cells of `column` in `rows`. `role` is one of `words.role`, and `unit` is '' until it is known."""

    name: str
    column: Column
    rows: Array
    role: str
    unit: str


def choose_series(sheet: Sheet, stamps: Stamps, options: Options, said: list[str]) -> list[Series]:
    """The series that make up the net demand. The roles 'pv' and 'export' are subtracted."""
    found = _all_series(sheet, stamps, options)
    if not found:
        raise InputError(f"no column holds readings; the columns are {listed(c.name for c in sheet.columns)}")
    given = [
        replace(series, role=role)
        for role in ("load", "pv", "export")
        for name in getattr(options, role)
        for series in _named(found, name, f"--{role}")
    ]
    taken = [(series.name, series.column) for series in given]
    if len(set(taken)) < len(taken):
        raise InputError("--load, --pv and --export name one series twice")
    rest = [series for series in found if (series.name, series.column) not in taken]
    guessed = [] if options.load else _by_their_names(rest, sheet)
    if guessed is None or (given and any(series.role in ("pv", "export") for series in guessed)):
        names = [series.name for series in found if series.role != "other"] or [series.name for series in found]
        unit = "" if all(series.unit for series in found if series.role != "other") else f" Also, {_NO_UNIT}."
        raise InputError(
            f"cannot tell which of {listed(names)} make up the house's demand. Name what it uses or imports with "
            f"--load, what its panels make with --pv, and what it exports with --export; each may be repeated.{unit}"
        )
    chosen = guessed + given
    if not all(series.unit for series in chosen):
        raise InputError(_NO_UNIT)
    if options.pv_scale != 1 and all(series.role != "pv" for series in chosen):
        raise InputError("--pv-scale needs the panels' own output, and no series is that; name it with --pv")
    for role in dict.fromkeys(series.role for series in chosen):
        parts = " + ".join(f"{series.name!r} in {series.unit}" for series in chosen if series.role == role)
        title = {"pv": "Solar output", "net": "Net demand, positive when imported"}.get(role, role.capitalize())
        said.append(f"{title}: {parts}" + (f", times {options.pv_scale:g}." if role == "pv" else "."))
    if unused := [series.name for series in rest if all(series.name != other.name for other in guessed)]:
        said.append(f"Not used: {listed(unused)}.")
    return chosen


def _all_series(sheet: Sheet, stamps: Stamps, options: Options) -> list[Series]:
    """A series for each column of numbers, or for each kind of row if several rows share a stamp."""
    columns = [column for column in sheet.columns if column not in stamps.columns]
    numeric = [column for column in columns if column.mostly(numbers.is_number)]
    texts = [column for column in columns if column not in numeric]
    unit_column = next(
        (c for c in texts if len(c.texts) < 9 and any(len(t) <= 5 and words.units(t) for t in c.texts)),
        next((c for c in texts if words.says(_UNIT_HEADING, c.name)), None),
    )
    numeric = sheet.columns[-1:] if sheet.melted else numeric
    values = [c for c in numeric if words.role(c.name) != "other" and (len(c.texts) > 1 or _is_named(c))]
    values = values or [column for column in numeric if words.role(column.name) != "other"]
    label = _label_column([column for column in columns if column not in values], stamps)
    groups = [("", np.arange(len(sheet.lines)))]
    if label is not None:
        groups = [(text, np.flatnonzero(label.codes == code)) for code, text in enumerate(label.texts)]
    found = []
    for column in values if label is not None and values else numeric:
        for text, rows in groups:
            name = column.name if label is None else text if len(values) == 1 else f"{text} {column.name}"
            cells = [] if unit_column is None else [unit_column.texts[c] for c in np.unique(unit_column.codes[rows])]
            unit = _unit([[name], cells, [column.name], column.texts[:50], sheet.preamble], column.name)
            foreign = any(cells) and not any(map(words.units, cells))
            role = "other" if foreign or column not in values else words.role(text) or words.role(column.name)
            found.append(Series(name, column, rows, role, options.unit or unit))
    return found


def _is_named(column: Column) -> bool:
    return bool(words.role(column.name) or words.units(column.name))


def _unit(places: list[list[str]], name: str) -> str:
    """The unit in the first of these places that names any."""
    for place in places:
        if found := set().union(*map(words.units, place)):
            if len(found) > 1 and place is places[1]:
                raise InputError(f"the rows of {name!r} mix {' and '.join(sorted(found))}; keep one kind with --only")
            return found.pop() if len(found) == 1 else ""
    return ""


def _label_column(columns: list[Column], stamps: Stamps) -> Column | None:
    """The column that tells apart the rows of one stamp, or that says which way each row's energy went."""
    _, moments = np.unique(stamps.minutes, return_inverse=True)

    def distinct(column: Column) -> int:
        return len(np.unique(moments * len(column.texts) + column.codes))

    def roles(column: Column) -> set[str]:
        return {words.role(text) for text in column.texts[:_MOST_LABELS]} - {""}

    varying = [column for column in columns if len(column.texts) > 1]
    if moments.max() + 1 > 0.9 * len(moments):
        return next((c for c in varying if len(roles(c)) > 1 and len(c.texts) <= _MOST_LABELS), None)
    varying = [column for column in varying if distinct(column) > 1.1 * (moments.max() + 1)]
    fitting = [c for c in varying if len(c.texts) <= _MOST_LABELS and distinct(c) > 0.9 * len(moments)]
    if varying and not fitting:
        example = f"{varying[0].name}={varying[0].texts[0]}"
        raise InputError(
            f"several meters share the file: rows of one time differ in {listed(c.name for c in varying)}. "
            f"Keep one with, for example, --only {example!r}"
        )
    return max(fitting, key=lambda column: (len(roles(column)), -column.mostly(numbers.is_number)), default=None)


def _named(found: list[Series], name: str, option: str) -> list[Series]:
    """The series of this name or column number, or else all whose name contains it."""
    wanted = words.fold(name)
    matches = (
        [series for series in found if wanted == words.fold(series.name)]
        or [series for series in found if wanted == str(series.column.number)]
        or [series for series in found if wanted and wanted in words.fold(series.name) and series.role != "other"]
    )
    if not matches:
        raise InputError(f"{option}: there is no series {name!r}; there are {listed(s.name for s in found)}")
    if len(matches) > 1 and not all(words.is_part(series.name) for series in matches):
        raise InputError(f"{option}: {name!r} fits {listed(s.name for s in matches)}; give a whole name or a number")
    return matches


def _by_their_names(found: Sequence[Series], sheet: Sheet) -> list[Series] | None:
    """The series whose names leave no doubt on how they add up to the net demand, or None."""
    found = [series for series in found if series.role != "other"]
    if len(found) == 1 and not found[0].role:
        around = {words.role(text) for c in sheet.columns if len(c.texts) == 1 for text in c.texts}
        around |= {words.role(cell) for cell in sheet.preamble if len(cell.split()) <= 2}
        outgoing = around & {"pv", "export"} and not around & {"load", "import", "net"}
        return None if outgoing else [replace(found[0], role="net")]
    if any(not series.role and words.units(series.name) for series in found):
        return None
    if any(not series.role and len(series.rows) < len(sheet.lines) for series in found):
        return None
    groups: dict[str, list[Series]] = {}
    for series in found:
        groups.setdefault(series.role, []).append(series)
    roles = set(groups) - {""}
    if roles >= {"import", "export"}:
        roles = {"import", "export"}
    elif "net" in roles and "import" not in roles:
        roles = {"load", "pv"} if roles >= {"load", "pv"} else {"net"}
    if roles not in ({"import"}, {"load"}, {"net"}, {"import", "export"}, {"load", "export"}, {"load", "pv"}):
        return None
    chosen = []
    for group in (group for role, group in groups.items() if role in roles):
        group = [series for series in group if series.unit.endswith("h")] or group
        totals = [series for series in group if not words.is_part(series.name)]
        if len(totals) > 1 or (totals and len(group) > 1 and not words.says("tota|gesamt|sum", totals[0].name)):
            return None
        chosen += totals or group
    return chosen
