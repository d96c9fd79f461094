"""Compile the kernels into numba's disk cache, in the order that the lessons need them.

`labpkg start` runs this in the background while the student reads lesson 00.
"""

from labpkg import household
from labpkg.datasets import load_home


def warm_up() -> None:
    grid, (training, _) = household.course_grid(), load_home().split(1)
    demand, model = training[0, 1:], household.fit_ar(training, 1)
    household.optimal_plan(grid, demand)
    household.exact_values(grid, demand)
    household.polynomial_values(grid, demand)
    household.simulate(grid, household.Predictive(grid, model), training[0], 1)
    household.order1_values(grid, model)


if __name__ == "__main__":
    warm_up()
