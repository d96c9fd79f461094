"""Whose file is whose, from the layouts that platforms and instructors use."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from autograde.grading.archives import Entry, file_entry, folder_entries, zip_entries
from labpkg.core import InputError

_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_(?:file|onlinetext)(?:_(?P<file>.*))?")
_CANVAS = re.compile(r"(?P<name>[^_\s]+?)(?:_LATE)?_(?P<id>[1-9]\d*)_(?P<upload>[1-9]\d{2,})_(?P<file>.+)")
_CANVAS_ANONYMOUS = re.compile(r"(?:LATE_)?(?P<name>anon_(?P<id>[A-Za-z0-9]{5}))_(?:(?P<upload>\d+)_)?(?P<file>.+)")


@dataclass(frozen=True)
class Student:
    """`name` is as given. On a platform, `number` is what tells two students of one name apart."""

    name: str
    platform: str = ""
    number: str = ""

    @property
    def id(self) -> str:
        """A name that is safe as a folder on any system, and in nbgrader."""
        key = f"{self.platform}-{self.number}" if self.platform else unicodedata.normalize("NFC", self.name)
        plain = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode().lower()
        slug = re.sub(r"[^a-z0-9_]+", "-", plain).strip("-")[:40]
        if slug == key and not re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", slug):
            return slug
        return f"{slug or 'student'}-{hashlib.sha256(key.encode()).hexdigest()[:8]}"


def collect(submissions: Path, lessons: Collection[str], skip: Path) -> dict[Student, list[Entry]]:
    """Each student's files. `lessons` are the lessons' names, which are never a student's."""
    submissions = submissions.resolve()
    if submissions == skip.resolve() and not (submissions / "submitted").is_dir():
        raise InputError("--out must be another folder than the submissions")
    if submissions.is_dir():
        root = submissions / "submitted" if (submissions / "submitted").is_dir() else submissions
        entries = list(folder_entries(root, skip.resolve()))
    elif submissions.suffix.lower() == ".zip":
        entries = _unwrapped(zip_entries(submissions, submissions.name), lessons)
    else:
        entries = [file_entry(submissions, (submissions.name,))]
    around = [submissions.name if submissions.is_dir() else submissions.stem, *reversed(submissions.parent.parts)]
    holder = next(name for name in around if name not in lessons)

    files: dict[str, list[Entry]] = defaultdict(list)
    students: dict[str, Student] = {}
    for entry in entries:
        student, entry = _on_platform(entry) or (_by_place(entry, lessons, holder), entry)
        students.setdefault(student.id, student)
        files[student.id].append(entry)
    if not files:
        raise InputError(f"{submissions} holds no files to grade")
    return {students[key]: files[key] for key in sorted(files)}


def _on_platform(entry: Entry) -> tuple[Student, Entry] | None:
    for part in entry.parts:
        if match := _MOODLE.fullmatch(part):
            return Student(match["name"], "moodle", match["id"]), entry
    match = _CANVAS_ANONYMOUS.fullmatch(entry.name) or _CANVAS.fullmatch(entry.name)
    if match and len(entry.parts) == 1:  # uploads are numbered in the order that they came
        return Student(match["name"], "canvas", match["id"]), replace(entry, time=float(match["upload"] or 0))
    return None


def original_name(name: str) -> str:
    """A file's name without what a platform put before it."""
    match = _MOODLE.fullmatch(name) or _CANVAS_ANONYMOUS.fullmatch(name) or _CANVAS.fullmatch(name)
    return match["file"] if match and match["file"] else name


def _top(entry: Entry) -> str:
    return entry.parts[0] if len(entry.parts) > 1 else PurePosixPath(entry.name).stem


def _by_place(entry: Entry, lessons: Collection[str], holder: str) -> Student:
    """The top folder, or a loose file's own name. What is named after a lesson belongs to the folder around it."""
    return Student(holder if _top(entry) in lessons else _top(entry))


def _unwrapped(entries: list[Entry], lessons: Collection[str]) -> list[Entry]:
    """Drop the one folder that zipping a class's folder puts around it, but not a single student's folder."""
    while len({entry.parts[0] for entry in entries}) == 1 and all(len(entry.parts) > 1 for entry in entries):
        inside = [replace(entry, parts=entry.parts[1:]) for entry in entries]
        tops = set(map(_top, inside))
        one_student = bool(tops & {*lessons, "my-work"}) or (len(tops) == 1 and tops != {"submitted"})
        if _MOODLE.fullmatch(entries[0].parts[0]) or (one_student and entries[0].parts[0] != "submitted"):
            break
        entries = inside
    return entries
