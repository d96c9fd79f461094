"""Writing course/, and a standard nbgrader course, from the masters."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.preprocessors import ClearSolutions, ComputeChecksums, LockCells, SaveCells

from autograde.masters import Master, masters
from labpkg.core import InputError
from labpkg.core.resources import resource

COURSE_ID = "battery-lab"
CONFIG = f"""\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "{COURSE_ID}"
# The first run of a lesson compiles its kernels.
c.Execute.timeout = 120
# A solver's warning on stderr would otherwise cost a right answer its marks.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "."
"""


def as_text(notebook: NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def _differs(path: Path, text: str) -> bool:
    return not path.exists() or path.read_text(encoding="utf-8") != text


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def build_course(*, check: bool = False) -> list[Path]:
    """Bring course/ up to date, or with `check` change nothing. Returns the files that were stale."""
    folder = resource("course")
    wanted = {folder / f"{master.name}.ipynb": as_text(master.release()) for master in masters()}
    stale = [path for path, text in wanted.items() if _differs(path, text)]
    if orphans := sorted(set(folder.glob("*.ipynb")) - set(wanted)):
        raise InputError(f"{orphans[0]} has no master in solutions/; move it away or delete it")
    for path in [] if check else stale:
        write(path, wanted[path])
    return stale


def gradebook_url(folder: Path) -> str:
    return f"sqlite:///{(folder / 'gradebook.db').resolve()}"


def build_nbgrader_course(folder: Path) -> None:
    """Lay out source/, release/, the configuration and a gradebook. A file that differs is never replaced."""
    lessons, files = masters(), {}
    for master in lessons:
        for step, notebook in (("source", master.source()), ("release", master.release())):
            files[folder / step / master.name / f"{master.name}.ipynb"] = as_text(notebook)
    if changed := [path for path, text in files.items() if path.exists() and _differs(path, text)]:
        raise InputError(
            f"{changed[0]} differs from the master's version, and may hold your changes. "
            "Move it away, or choose another folder."
        )
    for path, text in files.items():
        write(path, text)
    if not (folder / "nbgrader_config.py").exists():
        write(folder / "nbgrader_config.py", CONFIG)
    for master in lessons:
        register(master, folder)


def register(master: Master, folder: Path) -> None:
    """Enter a lesson's cells and points in the gradebook, as `nbgrader generate_assignment` does."""
    url = gradebook_url(folder)
    with Gradebook(url, COURSE_ID) as gradebook:
        gradebook.update_or_create_assignment(master.name)
    notebook = master.source()
    resources = {"nbgrader": {"assignment": master.name, "notebook": master.name, "db_url": url}}
    for step in (LockCells, ClearSolutions, ComputeChecksums, SaveCells):
        notebook, resources = step().preprocess(notebook, resources)
