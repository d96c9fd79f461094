"""Reading notebooks, the course's and whatever a student's editor saved."""

import json
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict

from labpkg.core import InputError
from labpkg.core.resources import resource

MAX_CELLS = 2000


class Unreadable(InputError):
    """A file is not a notebook. The message says what it is instead."""


def lesson_files() -> list[Path]:
    """The blank lessons, in order."""
    return sorted(resource("course").glob("[0-9][0-9]_*.ipynb"))


def read_cells(content: bytes) -> list[NotebookNode]:
    """The cells of a notebook file, each with a type, a source, an id and metadata, and without outputs."""
    if not content.strip():
        raise Unreadable("the file is empty")
    for start, kind in ((b"%PDF", "a PDF"), (b"PK\x03\x04", "a zip or Office file"), (b"<", "a web page")):
        if content.lstrip().startswith(start):
            raise Unreadable(f"the file is {kind}, not a notebook")
    try:
        try:
            text = content.decode(json.detect_encoding(content))
        except UnicodeDecodeError:  # an old Windows editor; the code itself is nearly always ASCII
            text = content.decode("cp1252", errors="replace")
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        begun = text.lstrip().startswith("{")
        cause = f"is cut short or damaged ({error})" if begun else "is not a notebook: it does not hold JSON"
        raise Unreadable(f"the file {cause}") from None
    cells = document.get("cells") if isinstance(document, dict) else None
    if not isinstance(cells, list):
        raise Unreadable("the file holds JSON, but not the cells of a notebook")
    if len(cells) > MAX_CELLS:
        raise Unreadable(f"the notebook has {len(cells)} cells, and the limit is {MAX_CELLS}")
    return [_plain(cell) for cell in cells if isinstance(cell, dict)]


def _plain(cell: dict[str, Any]) -> NotebookNode:
    source = cell.get("source") or ""
    source = "".join(map(str, source)) if isinstance(source, list) else str(source)
    metadata = cell["metadata"] if isinstance(cell.get("metadata"), dict) else {}
    kinds = {"nbgrader": dict, "tags": list}
    return from_dict(
        {
            "cell_type": "code" if cell.get("cell_type") == "code" else "markdown",
            "source": source.replace("\r\n", "\n").encode("utf-8", "replace").decode("utf-8"),
            "id": str(cell.get("id", "")),
            "metadata": {key: metadata[key] for key, kind in kinds.items() if isinstance(metadata.get(key), kind)},
        }
    )


def grade_id(cell: NotebookNode) -> str:
    """The name that nbgrader knows a cell by, or ''."""
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


def role(cell: NotebookNode) -> str:
    """What a cell of a lesson is: 'answer', 'check', 'written', 'setup' or 'given'."""
    marks = cell.metadata.get("nbgrader", {})
    if marks.get("solution"):
        return "answer" if cell.cell_type == "code" else "written"
    if marks.get("grade"):
        return "check"
    return "setup" if "setup" in cell.metadata.get("tags", []) else "given"


def exercise_of(cell: NotebookNode) -> str:
    """The function that an answer cell defines, or the name of a check, which is mostly that same function."""
    return grade_id(cell).removeprefix("check-")
