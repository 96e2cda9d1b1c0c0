"""The incumbent, its subproblems, the decomposition and the statistics that they feed."""

from math import inf, nan
from time import monotonic

from app.planning.search.budget import Budget, search_step
from app.planning.search.decomposition import Decomposition
from app.planning.search.incumbent import Incumbent, ValueGrid, unchanged


class UpTo:
    """A model whose solutions are the numbers up to a limit, each worth its absolute value."""

    def __init__(self, most):
        self.most = most

    def value(self, number):
        return abs(number) if number <= self.most else None


def test_only_a_feasible_and_better_solution_is_accepted():
    incumbent = Incumbent(UpTo(10), tie_break=lambda number: number)
    accepted = [incumbent.offer(number, ["a"]) for number in (11, -5, 4, 5, -5, 5)]
    assert accepted == [False, True, False, True, False, False]
    assert incumbent.best == (5, 5, ("a",))


def test_a_bound_is_rounded_down_to_the_grid_but_never_below_the_best():
    incumbent = Incumbent(UpTo(99), grid=ValueGrid(1, 5), start=(11, ["a"]))
    bounds = []
    for bound in (30.9, 40, nan, 3):
        incumbent.tighten(bound)
        bounds.append(incumbent.bound)
    assert (bounds, incumbent.cutoff, incumbent.proved) == ([26, 26, 26, 11], 16, True)


def test_a_bound_below_the_lowest_value_proves_that_no_solution_exists():
    incumbent = Incumbent(UpTo(-1), lowest=0, bound=0)
    assert not incumbent.proved
    incumbent.tighten(-0.5)
    assert (incumbent.infeasible, incumbent.done()) == (True, True)


def test_a_subproblem_lifts_its_solutions_and_lifts_its_bounds_only_with_a_lift_bound():
    whole = Incumbent(UpTo(99))
    restriction = Incumbent(UpTo(5), parent=whole, lift=lambda number: number + 10)
    restriction.offer(5, ["a"])
    restriction.close()
    assert (whole.value, whole.bound) == (15, inf)
    Incumbent(UpTo(9), bound=9, parent=whole, lift_bound=lambda bound: bound + 10)
    assert whole.bound == 19


def test_a_decomposition_adds_up_its_components_and_has_a_bound_only_when_all_do():
    whole, parts = Incumbent(UpTo(99)), []
    with Decomposition(whole, 2, lambda: sum(part.value for part in parts)) as decomposition:
        for at, (value, bound) in enumerate([(3, 4), (5, 9)]):
            assert whole.bound == inf
            own = {"parent": decomposition, "lift_bound": unchanged}
            parts.append(Incumbent(UpTo(bound), bound=bound, start=(value, [f"s{at}"]), **own))
            decomposition.incumbents[at] = parts[-1]
            decomposition.flush()
        parts[1].offer(7, ["late"])
    assert (whole.best, whole.bound) == ((10, 10, ("s0", "late")), 13)


def test_one_infeasible_component_makes_the_whole_infeasible():
    whole = Incumbent(UpTo(99))
    with Decomposition(whole, 2, lambda: None) as decomposition:
        Incumbent(UpTo(0), parent=decomposition, lift_bound=unchanged).close()
        assert decomposition.done()
    assert whole.infeasible


def test_a_step_is_credited_with_what_improves_the_whole_unless_it_is_switched_off():
    whole = Incumbent(UpTo(99), start=(5, []))

    @search_step("counting")
    def count_up(budget):
        local = Incumbent(UpTo(7), parent=whole)
        for number in range(10):
            local.offer(number, ["counting"])
        whole.tighten(20)

    off = Budget(monotonic(), inf, switched_off=frozenset({"counting"}))
    count_up(off)
    assert (whole.value, off.statistics.steps) == (5, {})
    count_up(budget := Budget(monotonic(), inf))
    step = budget.statistics.steps["counting"]
    assert (step.calls, step.solutions, step.bounds) == (1, 2, 1)
