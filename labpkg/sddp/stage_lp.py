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
from labpkg.sddp.shortcut import Tangent, along_noise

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
        self._prepare_expectation()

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
        self._cut_columns = np.append(self.future, self.outgoing).astype(np.int32)

    def _factors(self, fixed: list[Term]) -> tuple[list[int], list[int]]:
        """For each fixed column, its state and its noise, as places in vectors that start with a 1."""
        states, noises = ["", *(INCOMING + name for name in self.states)], ["", *self.noises]
        if strays := [term for term in fixed if term[0] not in states or term[1] not in noises]:
            raise InputError(f"stage {self.t} uses {' '.join(strays[0]).strip()}, which another stage declared")
        return [states.index(state) for state, _ in fixed], [noises.index(noise) for _, noise in fixed]

    def _prepare_expectation(self) -> None:
        """The outcomes in the order that `expect` takes them, which for a single noise is increasing."""
        single = len(self.noises) == 1 and len(self.outcomes) > 2
        order = np.argsort(self.outcomes[:, 0]) if single else np.arange(len(self.outcomes))
        self._order, self._sorted_factors = order.tolist(), self._outcome_factors[order]
        self.line = self.outcomes[order, 0].tolist() if single else []
        self._noisy = [column for column, noise in enumerate(self._noise_of) if noise and single]
        self._chances = self.probability[order]
        self._weights = self._chances[:, None] * self._sorted_factors
        self._to_slopes = np.eye(1 + len(self.states))[1:, self._state_of]

    def _with_one(self, noises: Array) -> Array:
        return np.ascontiguousarray(np.column_stack([np.ones(len(noises)), noises])[:, self._noise_of])

    def outcome(self, draw: float) -> int:
        """The index of the outcome that a uniform number in [0, 1) stands for."""
        return bisect.bisect(self._cumulative, draw)

    def _per_unit(self, state: Array) -> list[float]:
        """What each fixed column holds for each unit of its noise."""
        extended = [1.0, *state.tolist()]
        return [extended[place] for place in self._state_of]

    def decide(self, state: Array, noise: int | Array) -> tuple[float, Array]:
        """The minimum, and the decisions followed by the future cost, for an outcome's index or any noise values."""
        factors = self._outcome_factors[noise] if isinstance(noise, int) else self._with_one(noise[None])[0]
        value = self.solve(factors * self._per_unit(state), state, noise)
        return value, np.array(self.highs.getSolution().col_value[: self.future + 1])

    def expect(self, state: Array) -> tuple[float, Array]:
        """The expected minimum at this state, and its slopes: a tangent of the stage's value."""
        per_unit, start = self._per_unit(state), self.future + 1
        fixed = self._sorted_factors * per_unit

        def solved(k: int) -> Tangent:
            value = self.solve(fixed[k], state, self._order[k])
            duals, slope = self.highs.getSolution().col_dual[start:], 0.0
            for column in self._noisy:
                slope += duals[column] * per_unit[column]
            return value, slope, duals

        if self.line:
            values, duals = along_noise(self.line, solved)
        else:
            found = [solved(k) for k in range(len(fixed))]
            values, duals = [item[0] for item in found], [item[2] for item in found]
        return float(self._chances.dot(values)), self._to_slopes.dot((self._weights * duals).sum(axis=0))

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
        entries = -cuts
        entries[:, 0] = 1.0
        for cut, row in zip(cuts, entries, strict=True):
            self.highs.addRow(cut[0], highspy.kHighsInf, len(row), self._cut_columns, row)
        self.cuts = np.concatenate((self.cuts, cuts))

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
