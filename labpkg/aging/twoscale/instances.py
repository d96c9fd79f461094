"""The course's instances of the paper's problems, from a measured home. All their constants are ours."""

import numpy as np
from numpy.typing import ArrayLike

from labpkg.aging.twoscale.model import Battery, Day, WearProblem
from labpkg.aging.twoscale.renewal import YEAR, RenewalProblem
from labpkg.core import normal_points, quantise, validate
from labpkg.core.validate import Array
from labpkg.datasets import load_home

_HOURS = np.arange(24)
DAYTIME_TARIFF = np.where((_HOURS >= 7) & (_HOURS < 23), 0.30, 0.15)
EVENING_TARIFF = np.where((_HOURS >= 17) & (_HOURS < 21), 0.50, 0.12)


def sunny_home() -> Array:
    """The hourly demand (364, 24) of home 1 if its 4 kW of panels were 12."""
    home = load_home(1)
    return home.load - 3 * home.pv


def split_hours(hourly: Array, steps_per_hour: int) -> Array:
    """Energies an hour, on the last axis, as energies a step."""
    return np.repeat(hourly, validate.integer("steps_per_hour", steps_per_hour, 1, 3600), axis=-1) / steps_per_hour


def measured_day(hourly: ArrayLike, tariff: ArrayLike, steps_per_hour: int = 1, points: int = 10) -> Day:
    """A day whose steps are independent, each with the quantised law of its hour in the days `hourly` (N, 24)."""
    demand = split_hours(quantise(validate.array("hourly", hourly, 2), points), steps_per_hour)
    return Day(np.repeat(validate.array("tariff", tariff, 1), steps_per_hour), demand.T)


def seasons(count: int) -> Array:
    """A calendar that cuts the 365 days from 1 August into `count` equal seasons."""
    return np.arange(YEAR) * validate.integer("seasons", count, 1, 52) // YEAR


def battery_prices(days: int, points: int = 10) -> Array:
    """Prices (days, points) of a kWh of battery: 300 + 300 exp(-years / 8), with 5% of noise."""
    trend = 300 + 300 * np.exp(-np.arange(validate.integer("days", days, 1, 10**6)) / YEAR / 8)
    return np.outer(trend, 1 + 0.05 * normal_points(points))


def five_days(steps_per_hour: int = 4) -> WearProblem:
    """Five days with a battery of 13 kWh and 5 kW that has 100 kWh of health left."""
    day = measured_day(sunny_home(), DAYTIME_TARIFF, steps_per_hour)
    return WearProblem([day], Battery(13.0, 5.0 / steps_per_hour), health=100.0, days=5)


def twenty_years(
    years: int = 20,
    steps_per_hour: int = 60,
    *,
    season_count: int = 1,
    capacities: ArrayLike = range(21),
    **constants: float,
) -> RenewalProblem:
    """The renewal problem under a dear evening. `constants` go to `RenewalProblem`."""
    calendar, hourly = seasons(season_count), sunny_home()
    kinds = [
        measured_day(hourly[calendar[:-1] == kind], EVENING_TARIFF, steps_per_hour) for kind in range(season_count)
    ]
    prices = battery_prices(YEAR * validate.integer("years", years, 1))
    return RenewalProblem(kinds, prices, np.asarray(capacities), calendar=calendar, **constants)
