"""The comparison on a meter's readings: its figures, and the panel that takes an uploaded file."""

import html
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from labpkg.core import InputError
from labpkg.datasets import HOMES, Meter, Options, load_home, read_meter
from labpkg.datasets.meter.model import CHOICES
from labpkg.household import Backtest, Setup, Study, backtest, prepare_study
from labpkg.views.figures import BLUE, GREY, ORANGE, LessonFigure, figure, legend

LABELS = {"order0": "order 0", "order1": "order 1", "like_days": "like days", "bound": "foresight"}
_TEXT_OPTIONS = ("load", "pv", "export", "only", "time", "timezone", "sheet", "encoding")


def plot_backtest(result: Backtest, title: str = "What each strategy would have saved") -> LessonFigure:
    """Each method's saving a day with its share, beside its savings as they add up."""
    fig, (left, right) = figure("saving a day", "", "saving so far", beside=True, title=title, left=1.0)
    names = [name for name in result.costs if name != "naive"]
    for row, name in enumerate(names):
        colour, share = GREY if name == "bound" else f"C{row}", result.share(name)
        bars = left.barh(row, result.saving(name), color=colour)
        left.bar_label(bars, ["" if np.isnan(share) else f"{share:.1%}"], padding=3, fontsize=9)
        saved = np.cumsum(result.costs["naive"] - result.costs[name])
        right.plot(np.append(0, saved), color=colour, linewidth=1.3)
    left.set_yticks(range(len(names)), [LABELS.get(name, name) for name in names])
    left.set_ylim(len(names) - 0.4, -0.6)
    left.margins(x=0.2)
    right.set_xlabel("test day")
    return fig


def plot_sweep(study: Study, capacities: Any, tick: Callable[[], object] = lambda: None) -> LessonFigure:
    """A year's saving against the capacity, with all else as in the study. `tick` is called after each capacity."""
    results = []
    for capacity in capacities:
        grid, charge = replace(study.grid, capacity=capacity), min(study.charge, capacity)
        results.append(backtest(grid, study.days, study.first, charge, methods=["reasonable", "like_days"]))
        tick()
    fig, ax = figure("capacity (kWh)", "saving in 365 such days", title="What a larger battery would add")
    for name, colour in (("bound", GREY), ("like_days", ORANGE), ("reasonable", BLUE)):
        savings = [365 * result.saving(name) for result in results]
        ax.plot(capacities, savings, "o-", color=colour, markersize=4, label=LABELS.get(name, name))
    legend(ax)
    return fig


class OwnHouse:
    """A form for `labpkg compare`. An uploaded file stays in the kernel's memory, and is saved nowhere."""

    def __init__(self) -> None:
        import ipywidgets as w

        def field(kind: Any, label: str, width: int = 270, **settings: Any) -> Any:
            return kind(
                description=label, style={"description_width": "130px"}, layout={"width": f"{width}px"}, **settings
            )

        self.upload = w.FileUpload(description="Your file", multiple=False)
        self.source = field(w.Dropdown, "readings", 400, options=[(f"home {n}", n) for n in HOMES])
        self.battery = {
            "capacity": field(w.FloatText, "capacity (kWh)", value=10),
            "efficiency": field(w.FloatText, "round trip (0 to 1)", value=0.9, step=0.01),
            "power": field(w.FloatText, "power (kW)", value=5),
        }
        self.prices = {
            "buy": field(w.Text, "buy", 544, value=" ".join(Setup.buy)),
            "sell": field(w.Text, "sell", value=" ".join(Setup.sell)),
        }
        choices: dict[str, Any] = CHOICES | {"cumulative": (("yes", True), ("no", False))}
        self.reading = {name: field(w.Text, f"--{name}", placeholder="detect") for name in _TEXT_OPTIONS} | {
            name: field(
                w.Dropdown,
                f"--{name.replace('_', '-')}",
                options=[("detect", None), *(item if isinstance(item, tuple) else (item, item) for item in valid)],
            )
            for name, valid in choices.items()
        }
        self.reading["pv_scale"] = field(w.FloatText, "--pv-scale", value=1, step=0.1)
        self.button, self.progress = w.Button(description="Compare", button_style="primary"), w.IntProgress()
        self.message, self.images = w.HTML(), w.VBox()
        wrap = {"flex_flow": "row wrap", "max_width": "850px"}
        self.more = w.Accordion([w.Box(list(self.reading.values()), layout=wrap)], titles=["If your file is ambiguous"])
        rows = [[self.source, self.upload], [*self.battery.values(), *self.prices.values()]]
        last = [self.more, w.HBox([self.button, self.progress]), self.message, self.images]
        self.widget = w.VBox([*(w.Box(row, layout=wrap) for row in rows), *last], layout={"max_width": "880px"})
        self.upload.observe(lambda _: self._uploaded(), names="value")
        self.button.on_click(lambda _: self.run())

    def _uploaded(self) -> None:
        if self.upload.value:
            self.source.options = [(self.upload.value[0]["name"], 0), *((f"home {n}", n) for n in HOMES)]
            self.source.value = 0
            self.run()

    def _meter(self) -> Meter:
        given = {name: control.value for name, control in self.reading.items() if control.value not in ("", None)}
        if self.source.value:
            return Meter.from_home(load_home(self.source.value), given["pv_scale"])
        for name in given.keys() & {"load", "pv", "export", "only"}:
            given[name] = [part.strip() for part in given[name].split(";")]
        file = self.upload.value[0]
        return read_meter(bytes(file["content"]), Options(**given), name=file["name"])

    def run(self) -> None:
        """Read, compare and draw, or say what is wrong."""
        import ipywidgets as w

        def tick() -> None:
            self.progress.value += 1

        self.images.children, self.message.value, self.progress.value, self.progress.max = [], "Working...", 0, 9
        try:
            setup = Setup(
                **{name: control.value for name, control in self.battery.items()},
                **{name: control.value.split() for name, control in self.prices.items()},
            )
            study = prepare_study(self._meter(), setup)
            tick()
            figures = [plot_backtest(backtest(study.grid, study.days, study.first))]
            tick()
            figures.append(plot_sweep(study, (setup.capacity or 10) * np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2]), tick))
        except InputError as error:  # JupyterLab would hide a callback's error in its log
            self.message.value, self.progress.value = f"<b>{html.escape(str(error))}</b>", 0
            if self.source.value == 0 and "--" in str(error):
                self.more.selected_index = 0
            return
        notes = "<br>".join(map(html.escape, study.notes))
        self.message.value = f'<div style="line-height: 1.4; max-height: 16em; overflow: auto">{notes}</div>'
        size = {"max_width": "100%", "width": "826px"}
        self.images.children = [w.Image(value=fig._repr_png_(), format="png", layout=size) for fig in figures]

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = "A form that runs the comparison on your own file. It needs a running notebook."
        return self.widget._repr_mimebundle_(**options) | {"text/plain": still}
