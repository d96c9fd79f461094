"""`labpkg meter` and `labpkg compare`."""

import json
import math
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from labpkg.cli.output import FILE, cell, json_option, plot_option, print_table

_SERIES: dict[str, Any] = {"multiple": True, "metavar": "NAME"}
_READER_OPTIONS = [
    click.option("--load", **_SERIES, help="A column, or kind of row, of energy used or imported. May be repeated."),
    click.option("--pv", **_SERIES, help="One of solar output, to subtract."),
    click.option("--export", **_SERIES, help="One of exported energy, to subtract."),
    click.option("--pv-scale", type=float, default=1.0, help="Multiply the solar output by this."),
    click.option("--unit", metavar="kWh|Wh|MWh|kW|W|MW", help="Energy a step, or mean power."),
    click.option("--cumulative/--no-cumulative", default=None, help="Whether the readings are counters."),
    click.option("--time", metavar="NAME", help="The column of the stamps."),
    click.option("--stamps", metavar="start|end", help="Which end of its step a stamp marks."),
    click.option("--date-order", metavar="dmy|mdy|ymd"),
    click.option("--timezone", metavar="ZONE", help="Convert the stamps to this clock, such as Europe/Paris."),
    click.option("--decimal", metavar=".|,", help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="Such as utf-8 or cp1250."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--only", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows."),
]


def reader_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_READER_OPTIONS):
        command = option(command)
    return command


@click.command()
@click.argument("file", type=FILE)
@reader_options
@json_option
def meter(file: Path, as_json: bool, **options: Any) -> None:
    """Say how a meter export is read: CSV, tab-separated text or a workbook, of up to 100 MB.

    All is detected from the content. Where FILE is ambiguous, the error names the option that settles it.
    """
    from labpkg.datasets import Options, read_meter

    found = read_meter(file, Options(**options))
    click.echo(json.dumps(found.summary()) if as_json else "\n".join([*found.report(), "", repr(found)]))


@click.command()
@click.argument("file", type=FILE, required=False)
@click.option("--home", type=int, help="With no FILE: which of the course's homes (default: 1).")
@click.option("--capacity", type=float, default=10.0, show_default=True, help="Usable kWh.")
@click.option("--initial", type=float, default=0.0, show_default=True, help="kWh held as the test starts.")
@click.option("--efficiency", type=float, default=1.0, show_default=True, help="Of a round trip, from 0 to 1.")
@click.option("--power", type=float, help="The most kW into or out of the battery (default: no limit).")
@click.option("--max-import", type=float, help="The battery charges only while imports are below this many kW.")
@click.option("--buy", multiple=True, help="A price a kWh, or 00:00-06:00=0.10, repeated (default: the course's).")
@click.option("--sell", multiple=True, help="The same, for exports (default: 0.05).")
@click.option("--test-from", type=click.DateTime(["%Y-%m-%d"]), help="The first test day (default: the 29th).")
@click.option("--test-days", type=int, help="How many days to test (default: all the rest).")
@reader_options
@json_option
@plot_option
def compare(file: Path | None, home: int | None, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Say what each strategy would have cost with a battery on the meter export FILE, or on a shipped home."""
    from labpkg.datasets import Meter, Options, load_home, read_meter
    from labpkg.experiments.report import bar
    from labpkg.household import Setup, backtest, prepare_study

    reading = Options(**{item.name: options.pop(item.name) for item in fields(Options)})
    setup = Setup(**{name: value for name, value in options.items() if value not in (None, ())})
    if file is not None and home is not None:
        raise click.UsageError("give a FILE or --home, not both")
    if file is None and reading != Options(pv_scale=reading.pv_scale):
        raise click.UsageError("the options that say how to read a file need a FILE")
    if file is None:
        found = Meter.from_home(load_home(1 if home is None else home), reading.pv_scale)
    else:
        found = read_meter(file, reading)
    study = prepare_study(found, setup)
    click.echo("\n".join([*study.notes, ""]), err=as_json)
    result = backtest(study.grid, study.days, study.first, study.charge, track=bar("strategies"))
    if as_json:
        methods = {
            name: {"cost": costs.mean(), "seconds": result.seconds[name]} for name, costs in result.costs.items()
        }
        click.echo(json.dumps({"methods": methods}))
    else:
        print_table(
            [
                {
                    "method": name,
                    "cost a day": cell(costs.mean()),
                    "saving a day": cell(result.saving(name)),
                    "share": "" if math.isnan(share := result.share(name)) else f"{share:.1%}",
                }
                for name, costs in result.costs.items()
            ]
        )
        click.echo(
            "\nnaive has no battery, and bound knows the future. share is a method's part of the bound's saving."
        )
        click.echo("The others learn from earlier days only. Neither the battery's price nor its wear is counted.")
    if plot:
        from labpkg import views

        views.plot_backtest(result).savefig(plot, dpi=150)
