"""The wear problem as one LP on its scenario tree."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from labpkg import aging

TINY = {
    "days": 3,
    "capacity": 3,
    "max_exchange": 2,
    "health": 8,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.8,
    "price": [1, 2, 4],
    "net_load": [[-3, 1], [-1, 2], [0.5, 3]],
    "probability": [[0.5, 0.5], [0.5, 0.5], [0.5, 0.5]],
}


def random_problem(seed):
    rng = np.random.default_rng(seed)
    steps, days = [(2, 3), (3, 2), (4, 1)][seed % 3]
    kinds = [
        aging.Day(
            rng.uniform(0, 3, steps),
            rng.normal(np.linspace(-1, 2, steps)[:, None], 1.5, (steps, 2)),
            rng.dirichlet([2, 2], steps),
        )
        for _ in range(2)
    ]
    battery = aging.Battery(rng.choice([0, 1, 3, 3]), rng.choice([0.7, 5]), *rng.uniform(0.6, 1, 2))
    return aging.WearProblem(kinds, battery, rng.choice([0, 1.3, 3, 6, 1e6]), days, rng.integers(2, size=days))


def tree_optimum(problem, weight=0.0):
    """Each node has: bought, sent, drawn, charge and health afterwards."""
    battery, level, cost, bounds = problem.battery, [(None, 1.0)], [], []
    equal, right, under, limit = sparse.lil_matrix((5000, 12000)), [], sparse.lil_matrix((2500, 12000)), []
    for kind in problem.calendar:
        day = problem.kinds[kind]
        for t in range(day.steps):
            following = []
            for parent, chance in level:
                for demand, probability in zip(day.demand[t], day.probability[t], strict=True):
                    i, row = len(cost), len(right)
                    cost += list(chance * probability * np.array([day.price[t], weight, weight, 0, 0]))
                    bounds += [(0, None), *[(0, battery.max_exchange)] * 2, (0, battery.capacity), (0, None)]
                    under[len(limit), i : i + 3] = -1, 1, -1
                    limit.append(-demand)
                    equal[row, i + 1 : i + 4] = -battery.charge_efficiency, 1 / battery.discharge_efficiency, 1
                    equal[row + 1, i + 1 : i + 5] = 1, 1, 0, 1
                    if parent is not None:
                        equal[row, parent + 3], equal[row + 1, parent + 4] = -float(t > 0), -1
                    right += [0, problem.health if parent is None else 0]
                    following.append((i, chance * probability))
            level = following
    return linprog(cost, under[: len(limit), : len(cost)], limit, equal[: len(right), : len(cost)], right, bounds).fun


def all_scenarios(problem):
    """Every scenario (N, days, T), and its probability."""
    days = [problem.kinds[kind] for kind in problem.calendar]
    demand, chance = (np.concatenate([getattr(day, name) for day in days]) for name in ("demand", "probability"))
    picks = np.indices([demand.shape[1]] * len(demand)).reshape(len(demand), -1).T
    steps = np.arange(len(demand))
    return demand[steps, picks].reshape(len(picks), problem.days, -1), chance[steps, picks].prod(axis=1)
