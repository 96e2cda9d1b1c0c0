"""Problems with many components: the work on them must not grow past the time limit."""

from dataclasses import replace
from random import Random

from app import planning
from app.planning.matching.model.instance import split
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver import components
from app.planning.matching.solver.component import ComponentSolver
from app.planning.matching.solver.components import MatchingComponents
from app.planning.matching.solver.tradeoff import MatchingTradeOff
from app.planning.search.budget import Budget


def separate(weights):
    """A problem with one component for each pair of an order's weight and a slab's weight."""
    return {
        name: [{"id": n, "grade": n, "weight": pair[side]} for n, pair in enumerate(weights)]
        for side, name in enumerate(("orders", "slabs"))
    }


def search_of(document, **options):
    problem = MatchingProblem.read(document | {"options": {"time_limit": 600} | options})
    return MatchingSearch(problem, Budget.of(problem.options))


def test_small_components_are_bundled_and_a_large_one_stays_alone():
    document = separate([(30, 50)] * 40)
    document["orders"] += [{"id": "big", "grade": "big", "weight": 1}]
    document["slabs"] += [{"id": f"big{n}", "grade": "big", "weight": 1 + n} for n in range(30)]
    parts = split(search_of(document).instance, 8)
    assert 1 < len(parts) <= 8
    assert sorted(slab for part in parts for slab in part.slabs.source) == list(range(70))
    assert sorted(order for part in parts for order in part.orders.source) == list(range(41))
    assert parts[-1].orders.source.tolist() == [40]


def test_the_time_limit_sets_the_number_of_components():
    with (
        search_of(separate([(3, 5)] * 300), time_limit=1) as search,
        MatchingComponents(search) as parts,
    ):
        assert len(parts.solvers) <= 100


def test_bundled_components_are_still_proved(monkeypatch):
    monkeypatch.setattr(components, "PARAMS", replace(components.PARAMS, component_range=(8, 8)))
    random = Random(0)
    weights = [(random.randint(5, 20), random.randint(20, 30)) for _ in range(50)]
    options = {"time_limit": 600, "max_plans": 1, "method": "column-generation"}
    result = planning.solve("matching", separate(weights) | {"options": options})
    best = sum(max(2 * order - slab, 0) for order, slab in weights)
    assert (result.status, result.objective) == ("optimal", best)


def test_a_whole_front_is_proved_without_offering_all_of_its_plans():
    """Each of the 256 sets of slabs has a waste of its own, and applies three times that."""
    search = search_of(separate([(3 * 2**n, 4 * 2**n) for n in range(8)]), max_plans=5)
    with MatchingComponents(search) as parts:
        parts.solve([ComponentSolver.pattern_search], search.budget)
        with MatchingTradeOff(parts) as trade_off:
            trade_off.trace(search.budget)
    result = search.result()
    assert result.front_complete
    assert len(search.front) < 64
    assert len(result.plans) == 5
    assert (result.plans[0].waste, result.plans[-1].waste) == (0, 255)
    assert all(plan.applied_value == 3 * plan.waste for plan in result.plans)
