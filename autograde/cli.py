"""The `autograde` command."""

from pathlib import Path

import click

from labpkg.cli import FOLDER
from labpkg.cli.output import Commands


@click.group(cls=Commands)
def main() -> None:
    """The instructor's tools for Battery Lab."""


@main.command()
@click.option("--check", is_flag=True, help="Change nothing, and fail if course/ is out of date.")
@click.option("--out", type=FOLDER, help="Lay out a standard nbgrader course in this folder instead.")
def build(check: bool, out: Path | None) -> None:
    """Make the students' notebooks in course/ from the masters in solutions/."""
    from autograde.build import build_course, build_nbgrader_course

    if check and out:
        raise click.UsageError("--check is about course/, so it does not go with --out")
    if out:
        build_nbgrader_course(out)
        click.echo(f"The nbgrader course is in {out}. Run nbgrader from that folder.")
        return
    stale = ", ".join(path.name for path in build_course(check=check))
    if stale and check:
        raise click.ClickException(f"course/ is out of date ({stale}); run `autograde build`")
    click.echo(f"Wrote {stale}." if stale else "course/ is up to date.")
