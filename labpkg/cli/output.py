"""Tables and errors on a terminal."""

import io
import sys
from typing import Any

import click

from labpkg.core import InputError


class Commands(click.Group):
    """A group of commands that reports bad input in a line, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # a Windows pipe may lack a character
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from None


def cell(number: float | None) -> str:
    if number is None:
        return ""
    return f"{number:,.0f}" if abs(number) >= 10_000 else f"{number:.3f}"


def print_table(rows: list[dict[str, str]]) -> None:
    """Print rows under their keys, with the first column to the left. Empty columns are left out."""
    keys = [key for key in dict.fromkeys(key for row in rows for key in row) if any(row.get(key) for row in rows)]
    lines = [keys, *([row.get(key, "") for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        aligned = (text.rjust(width) for text, width in zip(rest, widths[1:], strict=True))
        click.echo("  ".join([first.ljust(widths[0]), *aligned]).rstrip())
