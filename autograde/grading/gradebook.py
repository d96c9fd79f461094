"""Marks in nbgrader's gradebook, and the notebooks that Formgrader shows beside them."""

import copy
import re
from dataclasses import dataclass

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.utils import determine_grade

from autograde.grading.records import GradingFolder, Record, write_atomically
from labpkg.workspace.notebooks import grade_id, role


@dataclass(frozen=True)
class Mark:
    """`score` is None for a written answer that nobody has marked yet."""

    score: float | None
    maximum: float
    written: bool
    stale: bool  # marked by hand, and the answer or its check's verdict has changed since
    comment: str


def enter(gradebook: Gradebook, record: Record, cells: list[NotebookNode], changed: set[str]) -> None:
    """Store the automatic marks. A mark given by hand stays, and is put up for review if its cell is in `changed`."""
    # Formgrader puts names into its pages unescaped.
    name = record.student.name.translate(str.maketrans("<>&\"'", "‹›＆”’"))  # noqa: RUF001
    gradebook.update_or_create_student(record.student.id, first_name="", last_name=name)
    with gradebook.db.no_autoflush:  # nbgrader builds a submission before it adds it
        submission = gradebook.update_or_create_submission(record.lesson, record.student.id)
    grades = {grade.name: grade for grade in submission.notebooks[0].grades}
    for cell in cells:
        if role(cell) in ("check", "written"):
            grade, (score, _) = grades[grade_id(cell)], determine_grade(cell)
            if grade.manual_score is None:
                grade.needs_manual_grade = score is None
            elif grade_id(cell) in changed or score != grade.auto_score:
                grade.needs_manual_grade = True
            grade.auto_score = score
    gradebook.db.commit()


def marks(gradebook: Gradebook, record: Record) -> dict[str, Mark]:
    """The marks of a graded record by exercise or question, as they stand in Formgrader."""
    if not record.fingerprint:
        return {}
    try:
        notebook = gradebook.find_submission_notebook(record.lesson, record.lesson, record.student.id)
    except MissingEntry:
        return {}
    comments = {comment.name: comment.manual_comment or "" for comment in notebook.comments}
    found = {}
    for grade in notebook.grades:
        name, by_hand = grade.name.removeprefix("check-"), grade.manual_score is not None
        if name in record.results or name in record.written:
            score = grade.score if by_hand or grade.auto_score is not None else None
            stale = by_hand and grade.needs_manual_grade
            found[name] = Mark(score, grade.max_score, name in record.written, stale, comments.get(name, ""))
    return {name: found[name] for name in (*record.results, *record.written) if name in found}


def write_notebook(folder: GradingFolder, record: Record, cells: list[NotebookNode]) -> None:
    """Save the notebook for Formgrader, which would run any HTML in a student's text."""
    cells = copy.deepcopy(cells)
    for cell in cells:
        if cell.cell_type == "markdown" and (cell.metadata.get("own") or role(cell) == "written"):
            # An invisible space breaks up a tag, an image and a link in a formula, and leaves the text as it reads.
            cell.source = re.sub(r"(<(?=[A-Za-z/!?])|!(?=\[)|\\(?=href|require))", "\\1\u200b", cell.source)
        cell.metadata.pop("own", None)
        if cell.cell_type == "code":
            cell.update(outputs=cell.get("outputs", []), execution_count=None)
    metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata | {"language_info": {"name": "python"}})
    write_atomically(folder.notebook(record), nbformat.writes(notebook))
