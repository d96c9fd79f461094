"""The passes, the bounds and the loop that stops on them."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from labpkg.core import Estimate, estimate, validate
from labpkg.core.validate import Array, InputError
from labpkg.sddp.model import Model, State

Seed = int | np.random.Generator


def forward_pass(model: Model, seed: Seed = 0, start: State | None = None) -> tuple[Array, float]:
    """Follow the current policy through one random scenario. Returns the states (stages + 1, n) and the cost."""
    states, cost = [model.vector(model.initial if start is None else start)], 0.0
    for stage, draw in zip(model.stages, np.random.default_rng(seed).random(len(model.stages)), strict=True):
        value, decisions = stage.decide(states[-1], stage.outcome(draw))
        states.append(decisions[stage.outgoing])
        cost += value if stage is model.stages[-1] else value - decisions[-1]
    return np.array(states), cost


def backward_pass(model: Model, states: Array) -> None:
    """Add a cut at each of the states of a forward pass, from the last stage to the second."""
    for t in range(len(model.stages) - 1, 0, -1):
        model.refine(t, states[t])


def upper_bound(model: Model, paths: int, seed: Seed = 0, *, residuals: bool = True) -> Estimate:
    """The expected cost of the current policy, with its 95% interval. It bounds the optimum statistically.

    With `residuals`, a path counts for the lower bound plus what the cuts underestimate at each state on
    it. That has the same mean as the path's cost, and a variance that vanishes as the cuts converge, for
    the work of a backward pass. Without, a path counts for its cost.
    """
    rng, samples = np.random.default_rng(seed), []
    for _ in range(validate.integer("paths", paths, 2)):
        states, total = forward_pass(model, rng)
        if residuals:
            values = [stage.expect(state)[0] for stage, state in zip(model.stages, states, strict=False)]
            total = sum(values) - sum(model.height(t, states[t]) for t in range(1, len(model.stages)))
        samples.append(total)
    return estimate(samples)


@dataclass(frozen=True)
class Iteration:
    """`cost` is that of the iteration's one scenario, and bounds nothing. `upper` is there if it was estimated."""

    lower: float
    cost: float
    seconds: float
    upper: Estimate | None = None


@dataclass(frozen=True, repr=False)
class Result:
    """`status` is why it stopped: 'gap', 'time limit', 'iteration limit' or 'interrupted'. The cuts are in the model.

    `lower` is exact. `upper` is the last estimate of the policy's cost, which is there only if a gap was asked for.
    """

    status: str
    lower: float
    upper: Estimate | None
    record: list[Iteration]
    seconds: float
    solver_seconds: float

    @property
    def gap(self) -> float:
        return math.inf if self.upper is None else relative_gap(self.lower, self.upper)

    def __repr__(self) -> str:
        upper = "" if self.upper is None else f", policy {self.upper:.4f}, gap {self.gap:.2%}"
        return f"Stopped ({self.status}) after {len(self.record)} iterations: lower bound {self.lower:.4f}{upper}"


def relative_gap(lower: float, upper: Estimate) -> float:
    """From the lower bound to the upper end of the interval, as a share of the larger in size."""
    return (upper.high - lower) / max(abs(lower), abs(upper.high), 1e-9)


def solve(
    model: Model,
    *,
    gap: float | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    starts: Sequence[State] = (),
    paths: int = 30,
    seed: Seed = 0,
    watch: Callable[[Iteration], object] | None = None,
) -> Result:
    """Iterate until the gap, the time or the number of iterations is reached. A second call goes on from the first.

    A bound that has stopped rising is no reason to stop, so give a limit with every gap. Forward passes take
    the `starts` in turn, by default the initial state, where both bounds are always taken. The gap is tested from
    the 20th iteration on, on `paths` fresh scenarios. Ctrl-C ends the run, and keeps the cuts.
    """
    if seconds is None and iterations is None:
        raise InputError("give seconds or iterations, so that the run is sure to end")
    most_seconds = math.inf if seconds is None else validate.positive("seconds", seconds)
    most = math.inf if iterations is None else validate.integer("iterations", iterations, 1)
    gap, paths = None if gap is None else validate.number("gap", gap, 0), validate.integer("paths", paths, 2)
    rng, began, inside = np.random.default_rng(seed), time.perf_counter(), model.solver_seconds
    record: list[Iteration] = []
    status, lower, upper, next_test = "", model.bound(), None, 20.0
    try:
        for start in itertools.cycle(starts or [model.initial]):
            states, cost = forward_pass(model, rng, start)
            backward_pass(model, states)
            lower, count, tested = max(lower, model.bound()), len(record) + 1, None
            status = "iteration limit" if count >= most else ""
            status = status or ("time limit" if time.perf_counter() - began >= most_seconds else "")
            if gap is not None and (count >= next_test or status):
                # A few paths tell whether the full test is worth its time.
                pilot = None if status else upper_bound(model, max(paths // 6, 2), rng)
                upper = tested = pilot
                if pilot is None or pilot.mean - lower <= 0.8 * gap * abs(lower) + 1e-9:
                    upper = tested = upper_bound(model, paths, rng)
                    status = "gap" if relative_gap(lower, upper) <= gap + 1e-9 else status
                far = upper is not None and upper.mean - lower > 2 * gap * abs(lower)
                next_test = count + max(paths / 2, count / (2 if far else 8))
            record.append(Iteration(lower, cost, time.perf_counter() - began, tested))
            if watch:
                watch(record[-1])
            if status:
                break
    except KeyboardInterrupt:
        status = "interrupted"
        for stage in model.stages:
            stage.restore()
    return Result(status, lower, upper, record, time.perf_counter() - began, model.solver_seconds - inside)
