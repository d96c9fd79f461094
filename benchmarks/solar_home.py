"""The strategies on the solar home control bench, and on the shipped homes: python -m benchmarks.solar_home FILE

FILE is data_2011-2012.csv of Pierre Haessig's solarhome-control-bench. Its licence is unconfirmed, so it is not here.
"""

import sys
from dataclasses import replace
from datetime import date

import numpy as np

from labpkg.cli.output import print_table
from labpkg.datasets import HOMES, Meter, Options, load_home, read_meter
from labpkg.household import METHODS, Backtest, Setup, backtest, prepare_study

BENCH = Setup(8, 4, max_import=3, buy=["0.20", "00:00-06:00=0.10"], sell=["0"], test_from=date(2011, 11, 29))


def _run(meter: Meter, setup: Setup) -> Backtest:
    study = prepare_study(meter, setup)
    return backtest(study.grid, study.days, study.first, study.charge)


if __name__ == "__main__":
    readings = read_meter(sys.argv[1], Options(load="GC", pv="GG", pv_scale=4 / 1.04, unit="kW"))
    bench, later = (
        _run(readings, replace(BENCH, test_days=30)),
        _run(readings, replace(BENCH, test_from=date(2011, 12, 29))),
    )
    homes = [_run(Meter.from_home(load_home(number)), Setup()) for number in HOMES]
    print_table(
        [
            {
                "method": name,
                "the 30 days": f"{bench.costs[name].mean():.6f}",
                "the days after": f"{later.costs[name].mean():.3f}",
                "mean share, 13 homes": f"{np.mean([home.share(name) for home in homes]):.1%}",
            }
            for name in METHODS
        ]
    )
