"""The textbook models state the same problems as ours: both solvers agree with brute force."""

import random

import pytest

from app.planning.schema.jsonio import write_json
from benchmarks.solvers import PEERS, solve
from benchmarks.trials import TrialClock, TrialSettings
from tests.matching import oracle as matching
from tests.promising import tiny as promising
from tests.promising import tiny_deliveries
from tests.scheduling import oracle as scheduling
from tests.scheduling import split_oracle


def matching_case(seed):
    document = matching.tiny_problem(random.Random(seed), orders=4, slabs=3)
    answer = matching.brute_force(document)
    return document, answer and answer.objective


def scheduling_case(seed):
    document = scheduling.tiny_problem(seed)
    return document, min(map(sum, scheduling.true_front(document)), default=None)


def promising_case(seed):
    document = promising.random_problem(seed)
    return document, promising.Oracle(document).best()


CASES = {"matching": matching_case, "promising": promising_case, "scheduling": scheduling_case}


@pytest.mark.parametrize("kind", CASES)
def test_the_peers_agree_with_brute_force(kind):
    for seed in range(50):
        document, best = CASES[kind](seed)
        for peer in PEERS:
            found = solve(
                write_json(document), TrialSettings(kind, peer, 120, 1), TrialClock(lambda _: None)
            )
            if best is None:
                assert found.status == "infeasible", (seed, peer)
            else:
                assert found.status == "optimal", (seed, peer)
                assert found.objective == pytest.approx(float(best), abs=1e-4), (seed, peer)


def test_the_peers_state_a_promising_rule_or_say_that_they_cannot():
    statuses = set()
    for seed in range(40):
        document = tiny_deliveries.random_problem(seed)
        for request in document["requests"] if seed % 4 else ():
            request |= {"max_deliveries": 1, "partial": False}
        settings = TrialSettings("promising", "highs", 120, 1)
        found = solve(write_json(document), settings, TrialClock(lambda _: None))
        statuses.add(found.status)
        if found.status == "optimal":
            best = tiny_deliveries.Oracle(document).best()[2]
            assert found.objective == pytest.approx(float(best), abs=1e-4), seed
    assert statuses >= {"optimal", "cannot state"}


def test_the_facility_location_model_agrees_with_brute_force():
    """CP-SAT counts whole steps. HiGHS has continuous quantities, so it may be cheaper."""
    for seed in range(30):
        document = split_oracle.tiny_split_problem(seed)
        best = min(map(sum, split_oracle.true_front(document)), default=None)
        exact, relaxed = (
            solve(
                write_json(document),
                TrialSettings("scheduling", peer, 120, 1),
                TrialClock(lambda _: None),
            )
            for peer in ("cpsat", "highs")
        )
        if best is None:
            assert exact.status == "infeasible", seed
        else:
            assert exact.objective == pytest.approx(float(best), abs=1e-4), seed
            assert relaxed.objective <= float(best) + 1e-4, seed
