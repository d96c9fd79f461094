"""Filling in the instructor's own Moodle grading worksheet or Canvas gradebook."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from autograde.grading.records import GradingFolder
from autograde.grading.reports import Row, points
from autograde.grading.students import Student
from autograde.masters import chosen
from labpkg.core import InputError

_MOODLE_GRADE = {"grade", "note", "bewertung", "calificación", "valutazione", "cijfer", "nota", "ocena", "betyg"}
_MOODLE_MAXIMUM = re.compile(r"max|máx|massim|bestwert|maks")
_MOODLE_ID = re.compile(r"[^\W\d_][^\d@]*?(\d+)")  # "Participant 123", in any language
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?")


@dataclass
class Sheet:
    """A platform's table. `people` maps a row's index to the platform's number for that student."""

    table: list[list[str]]
    platform: str
    header: int
    column: int
    people: dict[int, str]
    maxima: dict[int, str]


@dataclass
class Filling:
    """How many marks were entered, and who was left out, by reason."""

    entered: int = 0
    left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    rescaled: set[tuple[float, float]] = field(default_factory=set)


def _fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_sheet(table: list[list[str]], column: str | None) -> Sheet:
    """Recognise the platform, the students' rows, the column to fill and its maximum."""
    if sum(any(map(str.strip, row)) for row in table) < 2:
        raise InputError("the worksheet has no rows under its header")
    sheet = _recognise(table, column)
    for text in sheet.maxima.values():
        if text.strip() and _number(text) is None:
            raise InputError(f"the worksheet's maximum grade must be a number, not {text!r}")
    if len({bool(text.strip()) for text in sheet.maxima.values()}) > 1:
        raise InputError("the worksheet's maximum grade is missing in some rows")
    return sheet


def _recognise(table: list[list[str]], column: str | None) -> Sheet:
    for index, cells in enumerate(table[:10]):
        names = list(map(_fold, cells))
        below = {at: row for at, row in enumerate(table) if at > index and any(map(str.strip, row))}
        if {"id", "sis login id"} <= set(names) or {"student", "id"} <= set(names):
            return _canvas(table, index, names, below, column)
        if sum(map(bool, names)) > 2 and below:
            for place in range(len(names)):
                found = {at: _MOODLE_ID.fullmatch(row[place].strip()) for at, row in below.items()}
                people = {at: match[1] for at, match in found.items() if match}
                if 2 * len(people) > len(found) and (place == 0 or names[place] == "identifier"):
                    return _moodle(table, index, names, people, column)
    raise InputError(
        "this is neither a Moodle grading worksheet (its first column holds 'Participant 123') "
        "nor a Canvas gradebook (it has the columns Student and ID)"
    )


def _canvas(table: list[list[str]], header: int, names: list[str], below: dict, wanted: str | None) -> Sheet:
    ids = {at: re.fullmatch(r"(\d+)(?:[.,]0+)?", row[names.index("id")].strip()) for at, row in below.items()}
    people = {at: match[1] for at, match in ids.items() if match}
    column = _column(table[header], [at for at, name in enumerate(names) if re.search(r"\(\d+\)$", name)], wanted)
    # The row of possible points has a label, which is translated, and no ID.
    possible = [row[column] for at, row in below.items() if at not in people and any(map(str.strip, row[:column]))]
    possible = [text for text in possible if _number(text) is not None] or possible
    return Sheet(table, "canvas", header, column, people, dict.fromkeys(people, possible[0] if possible else ""))


def _moodle(table: list[list[str]], header: int, names: list[str], people: dict, wanted: str | None) -> Sheet:
    column = _column(table[header], [at for at, name in enumerate(names) if name in _MOODLE_GRADE], wanted)
    maximum = next((at for at, name in enumerate(names) if _MOODLE_MAXIMUM.search(name)), None)
    if maximum is None and "scale" in names:
        raise InputError("this Moodle assignment is graded on a scale; set its grade type to Point")
    maxima = {at: "" if maximum is None else table[at][maximum] for at in people}
    return Sheet(table, "moodle", header, column, people, maxima)


def _column(header: list[str], likely: list[int], wanted: str | None) -> int:
    found = likely
    if wanted is not None:
        found = [at for at, name in enumerate(header) if _fold(name) == _fold(wanted)]
        found = found or [at for at in likely if _fold(wanted) in _fold(header[at])]
    if len(found) != 1:
        choices = ", ".join(repr(header[at]) for at in likely or range(len(header)))
        raise InputError(f"name the column to fill with --column; it is one of {choices}")
    return found[0]


def lessons_to_export(folder: GradingFolder, wanted: Sequence[str]) -> list[str]:
    """The lessons asked for, or the folder's only one."""
    present = sorted({record.lesson for record in folder.records() if record.fingerprint})
    names = [master.name for master in chosen(wanted)] if wanted else present
    if not present or not set(names) <= set(present) or (len(present) > 1 and not wanted):
        raise InputError(f"choose with --lesson among the lessons graded here: {', '.join(present) or 'none yet'}")
    return names


def fill(sheet: Sheet, rows: Iterable[Row], lessons: Sequence[str], *, partial: bool, overwrite: bool) -> Filling:
    """Enter each student's total over `lessons`, on the sheet's own scale. Nothing else in the table changes."""
    by_student: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if row.record.lesson in (*lessons, ""):
            by_student[row.record.student.id].append(row)
    places = {key: _place(sheet, mine[0].record.student) for key, mine in by_student.items()}
    maxima = {row.record.lesson: row.maximum(False, True) or 0.0 for mine in by_student.values() for row in mine}
    result, ours = Filling(), sum(maxima.values())
    comma = any(
        "," in text for text in (*sheet.maxima.values(), *(sheet.table[at][sheet.column] for at in sheet.people))
    )
    for key, mine in by_student.items():
        at, label = places[key], f"{mine[0].record.student.name} ({key})"
        mine = [row for row in mine if row.record.lesson] or mine
        if at is None:
            result.left_out["Not in the worksheet"].append(label)
        elif list(places.values()).count(at) > 1:
            result.left_out["Matching the same row as another student"].append(label)
        elif not all(row.marks for row in mine):
            result.left_out["Not graded (see grades.csv)"].append(label)
        elif not partial and any(row.score(True) is None for row in mine):
            result.left_out["Written answers not marked yet (--partial counts them as 0)"].append(label)
        else:
            total = sum(mark.score or 0.0 for row in mine for mark in row.marks.values())
            if (theirs := _number(sheet.maxima[at])) and theirs != ours:
                total *= theirs / ours
                result.rescaled.add((ours, theirs))
            present = sheet.table[at][sheet.column].strip()
            if present not in ("", "-") and _number(present) != round(total, 2) and not overwrite:
                result.left_out["Already holding another mark (--overwrite replaces it)"].append(label)
            else:
                sheet.table[at][sheet.column] = points(total).replace(".", "," if comma else ".")
                result.entered += 1
    for at in sorted(set(sheet.people) - set(places.values())):
        result.left_out["In the worksheet, with no submission"].append(" / ".join(sheet.table[at][:2]))
    return result


def _number(text: str) -> float | None:
    return float(text.strip().replace(",", ".")) if _NUMBER.fullmatch(text.strip()) else None


def _place(sheet: Sheet, student: Student) -> int | None:
    """The student's row: by the platform's number, or else by a name or login that just one row has."""
    if student.platform == sheet.platform:
        found = [at for at, number in sheet.people.items() if number == student.number]
    else:
        marks = sheet.column if sheet.platform == "moodle" else min(sheet.column, 5)
        found = [at for at in sheet.people if _fold(student.name) in map(_fold, sheet.table[at][:marks])]
    return found[0] if len(found) == 1 else None
