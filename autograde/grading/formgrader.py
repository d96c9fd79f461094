"""Opening nbgrader's Formgrader on a grading folder."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from labpkg.workspace.start import serve


def open_formgrader(folder: Path, options: Sequence[str]) -> None:
    """Serve the gradebook on loopback until interrupted. nbgrader finds its course in the working directory."""
    (folder / "exchange").mkdir(exist_ok=True)  # unused, but Formgrader reports an error without one
    with contextlib.chdir(folder):
        serve(folder, "/formgrader/gradebook", options, formgrader=True)
