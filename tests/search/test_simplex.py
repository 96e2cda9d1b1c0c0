"""Our dual simplex against HiGHS, on random LPs that grow and change between their solves."""

from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog

from app.planning.backends.simplex import DualSimplex
from app.planning.search.budget import Budget

FOREVER = Budget(0, 1e12)


def entries(rng, count):
    return rng.integers(1, 4, count) * (rng.random(count) < 0.4)


def nonzero(amounts):
    return [(at, float(amount)) for at, amount in enumerate(amounts) if amount]


@pytest.mark.parametrize("seed", range(10))
def test_each_solve_is_optimal_and_its_duals_prove_it(seed):
    rng = np.random.default_rng(seed)
    matrix, room, profit, most = np.zeros((3, 0)), [4.0] * 3, [], []
    program = DualSimplex([-inf] * 3, room)
    for _ in range(12):
        for _ in range(3):
            matrix = np.column_stack([matrix, entries(rng, len(room))])
            # Whole profits make many ties.
            profit.append(float(rng.integers(-1, 4)))
            most.append(float(rng.integers(1, 4)))
            program.add_column(profit[-1], nonzero(matrix[:, -1]), most[-1])
        if rng.random() < 0.6:
            matrix = np.vstack([matrix, entries(rng, len(profit))])
            room.append(float(rng.integers(0, 9)))
            program.add_row(-inf, room[-1], nonzero(matrix[-1]))
        row, column = rng.integers(len(room)), rng.integers(len(profit))
        room[row], most[column], profit[column] = rng.integers(0, 4, 3).astype(float)
        program.set_row(row, -inf, room[row])
        program.set_column(column, 0, most[column])
        program.set_profit(column, profit[column])
        found = program.solve(FOREVER)
        best = -linprog(-np.array(profit), matrix, room, bounds=[(0, m) for m in most]).fun
        bound = found.duals @ room + np.maximum(profit - found.duals @ matrix, 0) @ most
        assert (found.objective, found.values @ profit, bound) == pytest.approx(
            [best] * 3, abs=1e-6
        )
        assert (matrix @ found.values <= np.array(room) + 1e-7).all()
    assert program.in_glop().solve(FOREVER).objective == pytest.approx(best)


def test_the_duals_of_an_infeasible_program_lead_below_the_cutoff():
    program = DualSimplex([3.0, 0.0], [5.0, 1.0])
    program.add_column(1.0, [(0, 1.0), (1, 1.0)], 10.0)
    assert program.solve(FOREVER) is None
    duals = program.solve(FOREVER, cutoff=-100).duals
    by_rows = np.where(duals > 0, duals * [5, 1], duals * [3, 0]).sum()
    assert by_rows + 10 * max(1 - duals.sum(), 0) < -100
