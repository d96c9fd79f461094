"""What tests in several folders need."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from autograde.masters import masters
from labpkg.workspace.notebooks import role

ROOT = Path(__file__).parent.parent
MASTERS = {master.name[:2]: master for master in masters()}


def run(*command, cwd=None, check=True, **options):
    """Run `python -m COMMAND`."""
    command = [sys.executable, "-m", *map(str, command)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


@cache
def _solutions(number):
    return {cell.id: cell.source for cell in MASTERS[number].source().cells if role(cell) in ("answer", "written")}


def solved(number):
    """The students' notebook with every answer filled in."""
    notebook = MASTERS[number].release()
    for cell in notebook.cells:
        if cell.id in _solutions(number):
            lines = _solutions(number)[cell.id].splitlines()
            cell.source = "\n".join(line for line in lines if "SOLUTION" not in line)
    return notebook


def cell_named(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)
