"""One stage as a HiGHS model that lives for the whole run, so that each solve starts from the last one's basis.

The columns are the decisions, the future cost, and a fixed column for each product of an incoming state
and a noise that occurs. A solve only moves those fixed columns, and their reduced costs are the slopes.
"""

import bisect
import time

import highspy
import numpy as np

from labpkg.core.validate import Array, InputError
from labpkg.sddp.language import INCOMING, Linear, Stage, Term

_OPTIMAL = highspy.HighsModelStatus.kOptimal
_CURES = {
    "infeasible": (
        "SDDP needs a feasible decision for every state that earlier stages can reach, and every noise. "
        "Soften the hard constraint, often a final one, with a slack control that has a high cost."
    ),
    "unbounded": "Bound each control and state that lowers the cost, and check the signs in the cost.",
}


class StageError(InputError):
    """A stage problem has no solution."""


class StageLP:
    """Stage `t`, with the cuts `future >= intercept + slopes @ next_state` as rows (intercept, slopes...)."""

    def __init__(self, t: int, stage: Stage, states: list[str], future: tuple[float, float]) -> None:
        self.t, self.states, self.noises, self.names = t, states, stage.noises, list(stage.bounds)
        self.outcomes, self.probability = stage.outcomes, stage.probability
        self._cumulative = np.cumsum(self.probability)[:-1].tolist()
        self.cuts, self.solver_seconds = np.empty((0, 1 + len(states))), 0.0
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)

        columns: dict[Term, int] = {(name, ""): index for index, name in enumerate(self.names)}
        self.future = len(columns)
        expressions = [stage.objective, *(constraint.expression for constraint in stage.constraints)]
        fixed = list(dict.fromkeys(term for item in expressions for term in item.terms if term not in columns))
        fixed = [term for term in fixed if term != ("", "")]
        self._state_of, self._noise_of = self._factors(fixed)
        columns |= {term: self.future + 1 + index for index, term in enumerate(fixed)}
        self._fixed = np.arange(self.future + 1, self.future + 1 + len(fixed), dtype=np.int32)
        self.outgoing = np.array([columns[name, ""] for name in states], dtype=np.int32)
        self._outcome_factors = self._with_one(self.outcomes)

        def row(expression: Linear) -> tuple[float, tuple[int, Array, Array]]:
            terms = {columns[term]: factor for term, factor in expression.terms.items() if term != ("", "")}
            indices = np.array(list(terms), dtype=np.int32)
            return expression.terms.get(("", ""), 0.0), (len(terms), indices, np.array(list(terms.values())))

        low, high = np.transpose([*stage.bounds.values(), future, *[(0.0, 0.0)] * len(fixed)]).copy()
        self.highs.addVars(len(low), low, high)
        constant, entries = row(stage.objective)
        self.highs.changeColsCost(*entries)
        self.highs.changeColCost(self.future, 1.0)
        self.highs.changeObjectiveOffset(constant)
        for constraint in stage.constraints:
            constant, entries = row(constraint.expression)
            self.highs.addRow(constraint.low - constant, -constant, *entries)
        self._first_cut = len(stage.constraints)
        self._cut_columns = np.append(self.outgoing, self.future).astype(np.int32)

    def _factors(self, fixed: list[Term]) -> tuple[Array, Array]:
        """For each fixed column, its state and its noise, as places in vectors that start with a 1."""
        states, noises = ["", *(INCOMING + name for name in self.states)], ["", *self.noises]
        if strays := [term for term in fixed if term[0] not in states or term[1] not in noises]:
            raise InputError(f"stage {self.t} uses {' '.join(strays[0]).strip()}, which another stage declared")
        places = [[states.index(state), noises.index(noise)] for state, noise in fixed]
        state_of, noise_of = np.array(places, dtype=np.intp).reshape(-1, 2).T
        return state_of, noise_of

    def _with_one(self, noises: Array) -> Array:
        return np.ascontiguousarray(np.column_stack([np.ones(len(noises)), noises])[:, self._noise_of])

    def outcome(self, draw: float) -> int:
        """The index of the outcome that a uniform number in [0, 1) stands for."""
        return bisect.bisect(self._cumulative, draw)

    def decide(self, state: Array, noise: int | Array) -> tuple[float, Array]:
        """The minimum, and the decisions followed by the future cost, for an outcome's index or any noise values."""
        factors = self._outcome_factors[noise] if isinstance(noise, int) else self._with_one(noise[None])[0]
        value = self.solve(factors * np.concatenate(((1.0,), state))[self._state_of], state, noise)
        return value, np.array(self.highs.getSolution().col_value[: self.future + 1])

    def expect(self, state: Array) -> tuple[float, Array]:
        """The expected minimum at this state, and its slopes: a tangent of the stage's value."""
        values, duals, start = [], [], self.future + 1
        for k, fixed in enumerate(self._outcome_factors * np.concatenate(((1.0,), state))[self._state_of]):
            values.append(self.solve(fixed, state, k))
            duals.append(self.highs.getSolution().col_dual[start:])
        by_column = self.probability @ (self._outcome_factors * duals)
        return float(self.probability @ values), np.bincount(self._state_of, by_column, 1 + len(state))[1:]

    def solve(self, fixed: Array, state: Array, noise: int | Array) -> float:
        highs = self.highs
        highs.changeColsBounds(len(fixed), self._fixed, fixed, fixed)
        started = time.perf_counter()
        highs.run()
        self.solver_seconds += time.perf_counter() - started
        if highs.getModelStatus() != _OPTIMAL:
            self._recover(state, noise)
        return highs.getObjectiveValue()

    def _recover(self, state: Array, noise: int | Array) -> None:
        """Try again from scratch, with scaling, since an old basis can be ill-conditioned. Else explain."""
        self.highs.setOptionValue("simplex_scale_strategy", 2)
        self.highs.clearSolver()
        self.highs.run()
        if (status := self.highs.getModelStatus()) == _OPTIMAL:
            return
        what = self.highs.modelStatusToString(status).lower()
        cure = " ".join(text for word, text in _CURES.items() if word in what)
        values = self.outcomes[noise] if isinstance(noise, int) else noise
        raise StageError(
            f"stage {self.t} is {what} at the state ({_listed(self.states, state)}) "
            f"with the noise ({_listed(self.noises, values)}). {cure or 'Rescale the model to numbers near 1.'}"
        )

    def add_cuts(self, cuts: Array) -> None:
        for cut in cuts:
            entries = np.append(-cut[1:], 1.0)
            self.highs.addRow(cut[0], highspy.kHighsInf, len(entries), self._cut_columns, entries)
        self.cuts = np.vstack([self.cuts, cuts])

    def keep_cuts(self, keep: Array) -> None:
        """Drop the cuts whose entry of `keep` is false."""
        dropped = (self._first_cut + np.flatnonzero(~keep)).astype(np.int32)
        self.highs.deleteRows(len(dropped), dropped)
        self.cuts = self.cuts[keep]

    def restore(self) -> None:
        """Make the solver's rows agree with `cuts` again, after an interruption."""
        rows = np.arange(self._first_cut, self.highs.getNumRow(), dtype=np.int32)
        self.highs.deleteRows(len(rows), rows)
        cuts, self.cuts = self.cuts, self.cuts[:0]
        self.add_cuts(cuts)


def _listed(names: list[str], values: Array) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in zip(names, values, strict=True)) or "none"
