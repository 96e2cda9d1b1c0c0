import re
from decimal import Decimal

import pytest

from tests.scheduling.oracle import outcomes, solve, tiny_problem, true_front

CASES = [(seed, False) for seed in range(50)] + [(seed, True) for seed in range(50, 62)]


def assert_conflict_is_true(document, result):
    (conflict,) = result.conflicts
    overruns = [beyond for _, _, beyond in outcomes(document)]
    additions = re.findall(r"([\d.]+) hours? in (P\d)", conflict.message)
    hours = {name: Decimal(more) for more, name in additions}
    total = sum(hours.values())
    assert total == min(sum(beyond.values()) for beyond in overruns)
    assert len(hours) == 1 or Decimal(re.search(r"That is (\S+)", conflict.message)[1]) == total
    assert conflict.message.endswith("This is the minimum.")
    assert hours in overruns
    clash = set(re.findall(r"P\d", conflict.message.split(". ")[0]))
    assert all(clash & set(beyond) for beyond in overruns)
    assert all(any(clash & set(beyond) == {name} for beyond in overruns) for name in clash)
    assert set(conflict.ids) == clash | set(hours)


@pytest.mark.parametrize(("seed", "fine"), CASES)
def test_auto_finds_and_proves_the_whole_front(seed, fine):
    document = tiny_problem(seed, fine=fine)
    front, result = true_front(document), solve(document, max_plans=1000)
    assert [(plan.schedule_cost, plan.overtime_cost) for plan in result.plans] == front
    assert result.stopped_by == "proof"
    if front:
        assert (result.status, result.front_complete) == ("optimal", True)
        assert result.objective == result.bound == min(map(sum, front))
    else:
        assert result.status == "infeasible"
        assert_conflict_is_true(document, result)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(("seed", "fine"), CASES[::2])
def test_the_best_plan_is_proved_without_the_front(seed, fine, method):
    document = tiny_problem(1000 + seed, fine=fine)
    front, result = true_front(document), solve(document, method=method, max_plans=1)
    assert result.status == ("optimal" if front else "infeasible")
    assert result.objective == min(map(sum, front), default=None)


@pytest.mark.parametrize("method", ["argmin", "mvh", "mlkh", "sikh"])
@pytest.mark.parametrize(("seed", "fine"), CASES)
def test_a_heuristic_brackets_the_optimum_or_says_unknown(seed, fine, method):
    document = tiny_problem(2000 + seed, fine=fine, demand=0.4 * (seed % 2))
    front, result = true_front(document), solve(document, method=method)
    if result.plans:
        assert result.bound <= min(map(sum, front)) <= result.objective
    else:
        assert result.status == "unknown"
        assert any(period["max_overtime"] is not None for period in document["periods"])
        assert not front or result.bound <= min(map(sum, front))


@pytest.mark.parametrize("method", ["auto", "cpsat", "argmin", "mvh", "mlkh", "sikh"])
@pytest.mark.parametrize("empty", [["items"], ["periods"], ["items", "periods"]])
def test_an_empty_list_is_a_valid_problem(empty, method):
    document = tiny_problem(5, periods=0 if "periods" in empty else 3, demand=0.5)
    document |= {name: [] for name in empty}
    result = solve(document, method=method)
    assert (result.status, result.objective) == ("optimal", sum(true_front(document)[0]))
    assert len(result.plans[0].choices) == len(document["items"])
