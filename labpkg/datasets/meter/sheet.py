"""Finding the table of readings among the titles, blank rows and footnotes of a file."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labpkg.core import InputError
from labpkg.core.validate import Array
from labpkg.datasets.meter import dates, numbers, words
from labpkg.datasets.meter.model import DAY

_SAMPLE = 400  # rows from which the layout is told
_STEPS_A_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds texts[codes[i]], so each different text is parsed once. `number` counts from 1."""

    name: str
    number: int
    codes: Array
    texts: list[str]

    @classmethod
    def of(cls, name: str, number: int, cells: Sequence[str]) -> "Column":
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(cell, len(places)) for cell in cells], dtype=np.intp)
        return cls(name, number, codes, list(places))

    def take(self, rows: Array) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, codes=codes, texts=[self.texts[code] for code in used])

    def map(self, read: Callable[[str], Any], dtype: Any = float) -> Array:
        return np.array([read(text) for text in self.texts], dtype=dtype)[self.codes]

    def mostly(self, test: Callable[[str], bool]) -> bool:
        """Whether over half of a sample of the texts that hold a value pass the test."""
        sample = [text for text in self.texts[:: len(self.texts) // _SAMPLE + 1] if not numbers.is_missing(text)]
        return 2 * sum(map(test, sample)) > len(sample)

    def __getitem__(self, row: Any) -> str:
        return self.texts[self.codes[row]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of readings. `lines` has their line numbers, and `preamble` the cells above their headings.

    If `melted`, each row of the file was a day, and the last column has all the readings.
    """

    columns: list[Column]
    lines: Array
    preamble: list[str]
    melted: bool = False

    def take(self, rows: Array) -> "Sheet":
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def column(self, name: str, option: str) -> Column:
        for column in self.columns:
            if words.fold(name) in (words.fold(column.name), str(column.number)):
                return column
        raise InputError(f"{option}: there is no column {name!r}; there are {listed(c.name for c in self.columns)}")

    def only(self, rule: str) -> "Sheet":
        """The rows that meet a rule such as "Customer=12"."""
        name, equals, value = rule.partition("=")
        if not equals:
            raise InputError(f"--only takes COLUMN=VALUE, not {rule!r}")
        column = self.column(name, "--only")
        if not (keep := column.map(lambda text: words.fold(text) == words.fold(value), bool)).any():
            raise InputError(f"--only: no row has {value!r} under {column.name!r}, which holds {listed(column.texts)}")
        return self.take(np.flatnonzero(keep))


def listed(names: Any) -> str:
    names = [repr(name[:60]) for name in itertools.islice(names, 13)]
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def _clean(cell: str) -> str:
    """Without the spaces and quotes around it, or the ="..." that protects it from Excel."""
    return cell.strip().removeprefix('="').strip("\"'").strip()


def date_column(rows: list[list[str]]) -> int | None:
    """The column with the most dates in the first rows."""
    counts = Counter(i for row in rows[:_SAMPLE] for i, cell in enumerate(row[:40]) if dates.is_date(_clean(cell)))
    return counts.most_common(1)[0][0] if counts else None


def find_sheet(rows: list[list[str]], said: list[str]) -> Sheet:
    """The rows that have a date and the look of readings, under the last row of text above them."""
    key = date_column(rows)
    if key is None or sum(dates.is_date(_clean(row[key])) for row in rows[:_SAMPLE]) < len(rows[:_SAMPLE]) / 10:
        rows, key = _with_serial_dates(rows, said) or (rows, key)
    if key is None:
        raise InputError(f"no column holds dates in the first {_SAMPLE} lines, so this is not a table of readings")
    is_reading = _reading_test(rows, key)
    first = next(i for i, row in enumerate(rows) if is_reading(row))
    last = next(i for i in reversed(range(len(rows))) if is_reading(rows[i]))
    while last + 1 < len(rows) and not rows[last + 1][key].strip() and any(map(_is_time, rows[last + 1])):
        last += 1  # the date is written on each day's first row only
    names, top = _headings(rows[:first], len(rows[first]))
    columns = []
    for i, (name, cells) in enumerate(zip(names, zip(*rows[first : last + 1], strict=True), strict=True)):
        raw = Column.of(name, i + 1, cells)
        tidy = Column.of(name, i + 1, [_clean(text) for text in raw.texts])
        columns.append(replace(tidy, codes=tidy.codes[raw.codes]))
    preamble = [cell for row in rows[:top] for cell in map(_clean, row) if cell]
    sheet = _without_stray_rows(Sheet(columns, np.arange(first, last + 1) + 1, preamble), key, said)
    foot = sum(any(map(str.strip, row)) for row in rows[last + 1 :])
    said.append(
        f"Table: lines {first + 1} to {last + 1}, "
        + (f"with the headings of line {top + 1}" if top < first else "with no headings")
        + (f"; the {foot} line(s) below it are not readings." if foot else ".")
    )
    empty = [column for column in sheet.columns if not any(column.texts) and not _is_time(column.name)]
    if named := [column.name for column in empty if words.role(column.name) not in ("", "other")]:
        said.append(f"Empty: {listed(named)}.")
    return _melted(replace(sheet, columns=[column for column in sheet.columns if column not in empty]), said)


def _is_time(text: str) -> bool:
    stamp = dates.split(_clean(text))
    return stamp.minute is not None and not dates.fields(stamp.date)


def _with_serial_dates(rows: list[list[str]], said: list[str]) -> tuple[list[list[str]], int] | None:
    for key in range(min(len(rows[0]), 40)):
        sample = {dates.from_serial(row[key]) for row in rows[:_SAMPLE]}
        if len(sample - {None}) > 1:
            said.append(f"Dates: column {key + 1} holds them as numbers, a spreadsheet's days or Unix time.")
            return [[*row[:key], dates.from_serial(row[key]) or row[key], *row[key + 1 :]] for row in rows], key
    return None


def _reading_test(rows: list[list[str]], key: int) -> Callable[[list[str]], bool]:
    """A title or a footnote may have a date in the same column, but then it has too few cells or a word too many."""
    dated = [list(map(_clean, row)) for row in rows[:_SAMPLE] if dates.is_date(_clean(row[key]))]
    usual = Counter(sum(map(bool, row)) for row in dated).most_common(1)[0][0]
    numeric = [i for i in range(key) if 2 * sum(not numbers.is_missing(row[i]) for row in dated) > len(dated)]

    def passes(row: list[str]) -> bool:
        cells = list(map(_clean, row))
        wordy = any(re.fullmatch(r"(?i)(?!null|none|miss|inf|nan|nd|n/?a|#)\D*[a-z]\D*", cells[i]) for i in numeric)
        return dates.is_date(cells[key]) and 2 * sum(map(bool, cells)) >= usual and not wordy

    return passes if any(map(passes, dated)) else lambda row: dates.is_date(_clean(row[key]))


def _headings(above: list[list[str]], width: int) -> tuple[list[str], int]:
    """The columns' names, joined to a row of units if one follows them, and the index of their row."""
    texts = [(i, list(map(_clean, row))) for i, row in enumerate(above) if re.search(r"[^\W_]", "".join(row))]
    top, names = texts[-1] if texts else (len(above), [""] * width)
    only_units = all(len(cell) <= 6 or not words.units(cell) for cell in names) and any(map(words.units, names))
    if len(texts) > 1 and only_units and not any(map(words.role, names)):
        before = texts[-2][1]
        if all(heading for heading, unit in zip(before, names, strict=True) if unit) and any(map(words.role, before)):
            top, names = texts[-2][0], [f"{a} {b}".strip() for a, b in zip(before, names, strict=True)]
    return [" ".join(name.split()) or f"column {i + 1}" for i, name in enumerate(names)], top


def _without_stray_rows(sheet: Sheet, key: int, said: list[str]) -> Sheet:
    """Drop blank rows, repeated headings and subtotals. A row with a time and no date takes the date above it."""
    date, rows = sheet.columns[key], np.arange(len(sheet.lines))
    keep, blank = date.map(lambda text: text[:1].isdigit() or dates.is_date(text), bool), ~date.map(bool, bool)
    if keep.all():
        return sheet
    for column in sheet.columns if blank.any() else []:
        if column is not date and column.mostly(_is_time):
            keep |= blank & column.map(_is_time, bool)
    stray = ~keep & np.any([column.map(bool, bool) for column in sheet.columns], axis=0)
    if stray.any():
        lines = ", ".join(map(str, sheet.lines[stray][:20])) + (", ..." if stray.sum() > 20 else "")
        said.append(f"Skipped: {stray.sum()} line(s) inside the table that have no date: {lines}.")
    above = replace(date, codes=date.codes[np.maximum.accumulate(np.where(blank, 0, rows))])
    return replace(sheet, columns=[above if c is date else c for c in sheet.columns]).take(np.flatnonzero(keep))


def _melted(sheet: Sheet, said: list[str]) -> Sheet:
    """If a row is a day and its columns are the steps, make a row of each step."""
    steps = [column for column in sheet.columns if _is_time(column.name)]
    minutes = [dates.split(column.name).minute or 0 for column in steps]
    if len(steps) < min(_STEPS_A_DAY):
        steps = [column for column in sheet.columns if re.fullmatch(r"[^\W\d]{0,9} ?\d{1,3}", column.name)]
        steps = [column for column in steps if not column.name.startswith("column")]
        minutes = [int(re.sub(r"\D", "", column.name)) * DAY / len(steps) for column in steps]
        if len(steps) not in _STEPS_A_DAY:
            return sheet
    step = DAY // len(steps)
    if (np.diff(minutes) % DAY != step).any() or minutes[0] not in (0, step):
        raise InputError(
            f"the columns {steps[0].name!r} to {steps[-1].name!r} are not the even steps of a day from 00:00"
        )
    said.append(f"Layout: a row is a day, in the {len(steps)} columns from {steps[0].name!r} to {steps[-1].name!r}.")
    count, others = len(sheet.lines), [column for column in sheet.columns if column not in steps]
    starts = np.cumsum([0, *(len(column.texts) for column in steps)])
    codes = np.column_stack([column.codes + start for column, start in zip(steps, starts, strict=False)]).ravel()
    values = Column.of("readings", 0, [text for column in steps for text in column.texts])
    times = [f"{minute // 60}:{minute % 60:02}" for minute in range(0, DAY, step)]
    columns = [replace(column, codes=column.codes.repeat(len(steps))) for column in others]
    columns.append(Column("start of the step", 0, np.tile(np.arange(len(steps)), count), times))
    columns.append(replace(values, codes=values.codes[codes]))
    preamble = [*sheet.preamble, steps[0].name, *(column.name for column in others if words.units(column.name))]
    return Sheet(columns, sheet.lines.repeat(len(steps)), preamble, melted=True)
