"""State an integer program exactly in CP-SAT, and improve an incumbent with it.

CP-SAT's integers end at 64 bits, and its bounds are floats. This is the one overflow policy:

- No sum that CP-SAT sees is larger than `_LARGEST_SUM`, so each is also exact as a float.
- A constraint with larger sums is stated digit by digit, with carries. It stays exact.
- A larger objective is rounded up to a coarser unit, so its bounds stay true. Its optimum counts as
  a proof only when a further solve finds no solution whose exact value is higher.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from math import floor, isfinite
from threading import Event, Thread
from typing import Any, NamedTuple, TypeVar

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from app.planning.arrays import Ints
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent

S = TypeVar("S")

_LARGEST_SUM = 2**48
#: A wider variable is stated in bits, because the search would otherwise creep through its range.
_WIDEST_VARIABLE = 2**30


class Term(NamedTuple):
    """A coefficient times a variable that ranges from 0 to `most`."""

    factor: int
    variable: IntVar
    most: int = 1


#: A linear expression.
Terms = list[Term]


def times(factor: int, terms: Terms) -> Terms:
    """Multiply a linear expression by a constant."""
    return [Term(factor * own, variable, most) for own, variable, most in terms if factor]


def plus(expressions: Iterable[Terms]) -> Terms:
    """Add up linear expressions."""
    return [term for terms in expressions for term in terms]


def value_of(terms: Terms, values: Sequence[int]) -> int:
    """Evaluate a linear expression, given the values of all variables by index."""
    return sum(factor * values[variable.index] for factor, variable, _ in terms)


def magnitude(terms: Terms) -> int:
    """An upper bound on the absolute value of a linear expression."""
    return sum(abs(factor) * most for factor, _, most in terms)


class IntegerProgram:
    """A maximisation with integer coefficients of any size. `cp` is the model that CP-SAT sees."""

    def __init__(self) -> None:
        self.cp = CpModel()
        self._objective: Terms = []
        self._constant, self._unit = 0, 1

    def integer(self, most: int) -> Terms:
        """A new integer from 0 to `most`, as a linear expression."""
        if most <= _WIDEST_VARIABLE:
            return [Term(1, self.cp.new_int_var(0, most, ""), most)] if most else []
        bits = [Term(1 << place, self.cp.new_bool_var("")) for place in range(most.bit_length())]
        self.at_most(bits, most)
        return bits

    def hint(self, integer: Terms, value: int) -> None:
        """Suggest a first value for an expression that `integer` returned."""
        for factor, variable, most in integer:
            self.cp.add_hint(variable, value // factor % (most + 1))

    def at_most(self, terms: Terms, limit: int) -> None:
        """Add the constraint that an expression is at most `limit`."""
        if sum(factor * most for factor, _, most in terms if factor > 0) <= limit:
            return
        if sum(factor * most for factor, _, most in terms if factor < 0) > limit:
            self.cp.add_bool_or([])
        elif magnitude(terms) <= _LARGEST_SUM:
            self.cp.add(_total(terms) <= limit)
        else:
            self._at_most_by_digits(terms, limit)

    def maximise(self, terms: Terms, constant: int = 0) -> None:
        """Set the objective. For a solution of the incumbent's model, it must reach that value."""
        self._objective, self._constant = terms, constant
        self._unit = magnitude(terms) // _LARGEST_SUM + 1
        self.cp.maximize(_total([t._replace(factor=-(-t.factor // self._unit)) for t in terms]))

    def improve(
        self,
        incumbent: Incumbent[Any, S],
        read: Callable[[Ints], S],
        found_by: Sequence[str],
        budget: Budget,
        **parameters: Any,
    ) -> None:
        """Offer solutions and bounds to the incumbent, until it is done or the budget is spent.

        The program must hold every solution that beats the incumbent. `read` makes a solution from
        the values of all variables, by index. `parameters` are CP-SAT's own.
        """
        budget, context = budget.until(incumbent.done), copy_context()

        # CP-SAT calls these from its own threads, which do not know the running search step.
        def offer(values: Iterable[int]) -> None:
            context.copy().run(incumbent.offer, read(np.array(values, dtype=np.int64)), found_by)

        def tighten(bound: float) -> None:
            if isfinite(bound):
                exact = self._constant + self._unit * floor(bound + 0.5)
                context.copy().run(incumbent.tighten, exact)

        while not budget.spent:
            solver = _solver(budget, parameters)
            solver.best_bound_callback = tighten
            with stopping(solver.stop_search, budget):
                status = solver.solve(self.cp, _Listener(offer))
            if status == cp_model.MODEL_INVALID:
                raise ValueError(f"invalid model: {self.cp.validate() or solver.solution_info()}")
            if status == cp_model.INFEASIBLE:
                incumbent.close()
            elif status != cp_model.UNKNOWN:
                offer(solver.response_proto.solution)
                tighten(solver.best_objective_bound)
            if status != cp_model.OPTIMAL or incumbent.proved or incumbent.best is None:
                return
            self.cp.clear_hints()  # type: ignore[no-untyped-call]
            self.at_most(times(-1, self._objective), self._constant - floor(incumbent.value) - 1)

    def _at_most_by_digits(self, terms: Terms, limit: int) -> None:
        """State the lowest digit of the sum on its own, and carry the rest to the higher digits."""
        base = max(_LARGEST_SUM // (2 * sum(term.most for term in terms)), 2)
        # Both digits keep the factor's sign, because digits that nearly cancel propagate slowly.
        high = [
            t._replace(factor=abs(t.factor) // base * (1 if t.factor > 0 else -1)) for t in terms
        ]
        low = [
            t._replace(factor=t.factor - base * h.factor) for t, h in zip(terms, high, strict=True)
        ]
        offset = magnitude(low) // base + 1
        carry = Term(1, self.cp.new_int_var(0, 2 * offset, ""), 2 * offset)
        self.cp.add(_total(low) - base * (carry.variable - offset) <= limit % base)
        self.at_most([*(term for term in high if term.factor), carry], limit // base + offset)


def _total(terms: Terms) -> LinearExpr:
    return LinearExpr.weighted_sum([t.variable for t in terms], [t.factor for t in terms])


def _solver(budget: Budget, parameters: dict[str, Any]) -> CpSolver:
    solver = CpSolver()
    settings = {
        "max_time_in_seconds": budget.remaining,
        "num_workers": budget.threads,
        "random_seed": budget.seed % 2**31,
        "absolute_gap_limit": 0.0,
        "catch_sigint_signal": False,
        # That presolve step sums coefficients in 32 bits, and can then report a false optimum.
        "presolve_inclusion_work_limit": 0,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Iterable[int]], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self.response_proto.solution)


@contextmanager
def stopping(stop: Callable[[], object], budget: Budget) -> Iterator[None]:
    """Call `stop` once the budget is spent, and repeat it: a solver may lose an early request."""
    finished = Event()

    def watch() -> None:
        while not finished.wait(0.02):
            if budget.spent:
                stop()

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
