"""From a meter, a tariff and a battery to the house and the days that `backtest` takes."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labpkg.core import validate
from labpkg.core.validate import Array, InputError
from labpkg.datasets.meter.model import DAY, Meter
from labpkg.household.comparison import FEWEST_TRAINING_DAYS, TRAINING_DAYS
from labpkg.household.model import Microgrid

COURSE_TARIFF = ("0.22", "00:00-06:00=0.13", "17:00-21:00=0.40")
_RULE = re.compile(r"(?:(\d\d?)(?::([0-5]\d))?[-–](\d\d?)(?::([0-5]\d))?=)?([-+]?\d*[.,]?\d+)")


def tariff(rules: str | float | Sequence[str | float], steps: int, option: str = "--buy") -> Array:
    """The price of each of a day's steps, from rules such as "22:00-06:00=0.10". A bare price covers the other hours.

    A step in which the price changes gets its mean.
    """
    prices, otherwise = np.full(DAY, np.nan), []
    for rule in [rules] if isinstance(rules, str | float | int) else rules:
        match = _RULE.fullmatch(str(rule).replace(" ", ""))
        start, end = (60 * int(match[i] or 0) + int(match[i + 1] or 0) for i in (1, 3)) if match else (0, 0)
        if match is None or max(start, end) > DAY:
            raise InputError(
                f"{option} takes a price, such as 0.20, or a period, such as 00:00-06:00=0.10, not {rule!r}"
            )
        price = float(match[5].replace(",", "."))
        if match[1] is None:
            otherwise.append(price)
            continue
        minutes = np.arange(start, end if end > start else end + DAY) % DAY
        if (taken := minutes[~np.isnan(prices[minutes])]).size:
            raise InputError(f"{option} gives two prices for {_clock(taken[0])}")
        prices[minutes] = price
    if len(otherwise) > 1:
        raise InputError(f"{option} has {len(otherwise)} prices with no period; give one at most")
    if (open_minutes := np.flatnonzero(np.isnan(prices))).size and not otherwise:
        raise InputError(f"{option} gives no price for {_clock(open_minutes[0])}; a bare price covers the other hours")
    prices[open_minutes] = otherwise
    return prices.reshape(steps, -1).mean(axis=1).round(12)


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def _periods(prices: Array) -> str:
    starts = np.flatnonzero(np.append(True, np.diff(prices) != 0)).tolist()
    parts = [f"{prices[t]:g} from {_clock(t * DAY // len(prices))}" for t in starts]
    return ", ".join(parts) if len(parts) > 1 else f"{prices[0]:g}"


@dataclass(frozen=True)
class Setup:
    """The battery, the tariff and the test period. Each is the option of `labpkg compare` with the same name.

    `efficiency` is that of a round trip, shared equally between charging and discharging. Powers are in kW.
    """

    capacity: float = 10.0
    initial: float = 0.0
    efficiency: float = 1.0
    power: float = math.inf
    max_import: float = math.inf
    buy: Sequence[str] = COURSE_TARIFF
    sell: Sequence[str] = ("0.05",)
    test_from: datetime.date | None = None
    test_days: int | None = None

    def grid(self, steps: int) -> Microgrid:
        capacity = validate.number("--capacity", self.capacity, 0)
        validate.number("--initial", self.initial, 0, capacity)
        one_way = math.sqrt(validate.positive("--efficiency", self.efficiency, 1))
        for option, limit in (("--power", self.power), ("--max-import", self.max_import)):
            validate.number(option, 0 if limit == math.inf else limit, 0)
        buy, sell = tariff(self.buy, steps), tariff(self.sell, steps, "--sell")
        if (dear := np.flatnonzero(sell > buy)).size:
            t = dear[0]
            raise InputError(f"--sell, {sell[t]:g}, must not exceed --buy, {buy[t]:g} at {_clock(t * DAY // steps)}")
        return Microgrid(buy, sell, capacity, 24 / steps, one_way, one_way, self.power, self.max_import)


@dataclass(frozen=True, eq=False)
class Study:
    """days[first:] are the test days, and `notes` says all that was assumed, filled in or left out."""

    grid: Microgrid
    dates: Array
    days: Array
    first: int
    charge: float
    notes: list[str]


def prepare_study(meter: Meter, setup: Setup) -> Study:
    """Without `test_from`, the test starts after four weeks, or halfway through a file of less than eight."""
    dates, days, notes = meter.whole_days()
    grid = setup.grid(days.shape[1])
    if len(days) <= FEWEST_TRAINING_DAYS:
        raise InputError(
            f"there are only {len(days)} whole days of readings. A comparison needs {FEWEST_TRAINING_DAYS} "
            "to train on and one to test, and is better with months"
        )
    first = max(min(TRAINING_DAYS, len(days) // 2), FEWEST_TRAINING_DAYS)
    if setup.test_from is not None:
        first = int(np.searchsorted(dates, np.datetime64(setup.test_from, "D")))
        if not FEWEST_TRAINING_DAYS <= first < len(days):
            raise InputError(
                f"--test-from must be between {dates[FEWEST_TRAINING_DAYS]} and {dates[-1]}, "
                f"to leave {FEWEST_TRAINING_DAYS} days to train on and one to test, not {setup.test_from:%Y-%m-%d}"
            )
    count = len(days) - first if setup.test_days is None else validate.integer("--test-days", setup.test_days, 1)
    if first + count > len(days):
        raise InputError(f"--test-days is {count}, but there are only {len(days) - first} days from {dates[first]} on")
    dates, days = dates[: first + count], days[: first + count]
    limits = [
        f"{name} at most {kw:g} kW" if kw < math.inf else f"no limit on {name}"
        for name, kw in (("its power", setup.power), ("imports", setup.max_import))
    ]
    notes += [
        f"Battery: {setup.capacity:g} kWh, starting with {setup.initial:g}; a round trip keeps {setup.efficiency:.0%}; "
        f"{limits[0]}; {limits[1]}.",
        f"Prices a kWh: buys at {_periods(grid.buy)}; sells at {_periods(grid.sell)}.",
        f"Test: {count} days, from {dates[first]} to {dates[-1]}, after {first} days to train on.",
    ]
    return Study(grid, dates, days, first, setup.initial, meter.report() + notes)
