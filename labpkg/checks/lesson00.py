"""Lesson 00: the bill without a battery."""

import numpy as np

from labpkg.checks.attempt import Attempt, expect
from labpkg.checks.exercise import exercise
from labpkg.checks.household import PLANNERS, day_cases
from labpkg.core.validate import Array
from labpkg.household import Microgrid, evaluate, perfect_foresight, simulate


@exercise(day_cases, forbid=(*PLANNERS, simulate, evaluate, perfect_foresight))
def bill(attempt: Attempt, grid: Microgrid, d: Array) -> None:
    paid, earned = grid.buy @ np.maximum(d, 0), grid.sell @ np.maximum(-d, 0)
    expect(
        attempt.returns(bill=()),
        paid - earned,
        "this is not the bill. Price each hour on its own: a shortfall at buy[t], a surplus at sell[t].",
        (grid.buy @ d, "a surplus is paid at the buying price here. It earns only the selling price."),
        (paid + earned, "the surplus makes your bill larger. Selling earns money, so it lowers the bill."),
        (
            grid.buy.sum() * d.max() - grid.sell.sum() * (-d).max(),
            "every hour gets the day's largest demand. np.max(d, 0) is one number: you want np.maximum(d, 0).",
        ),
        (paid, "this is what the purchases cost. The surplus is sold: subtract what it earns."),
    )
