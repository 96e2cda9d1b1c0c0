"""Part deliveries, the calendar and re-promising: the methods and the answers, by brute force."""

import random
from decimal import Decimal
from functools import cache
from typing import get_args

import numpy as np
import pytest

from app import planning
from app.planning.promising.kind import KIND
from app.planning.promising.model.deliveries.build import build_delivery_model
from app.planning.promising.model.deliveries.moves import lightest
from app.planning.promising.papers.greedy_split import construct
from app.planning.promising.schema.plan import MoveReason, Reason
from app.planning.promising.solver.deliveries.component import Component
from app.planning.promising.solver.deliveries.fewest import lower_level
from app.planning.promising.solver.deliveries.knapsack_bound import mixed_knapsack_bound
from app.planning.promising.solver.deliveries.patterns import improve_by_patterns
from app.planning.promising.solver.deliveries.relaxation import relax
from app.planning.promising.solver.deliveries.ruin_recreate import ruin_and_recreate
from app.planning.search.budget import Budget
from tests.promising.tiny import day, number, request, row, solve
from tests.promising.tiny_deliveries import Oracle, parts_of, random_problem, sent_by
from tests.tiny_count import count

HALF = Decimal("0.5")
SEEDS = range(count(120))


@cache
def case(seed):
    document = random_problem(seed)
    oracle = Oracle(document)
    return document, oracle, oracle.best()


@cache
def solved(seed):
    return solve(case(seed)[0])


def plan_of(oracle, plan):
    promises = plan.model_dump()["promises"]
    return {x["request_id"]: parts_of(x, oracle.requests[x["request_id"]]) for x in promises}


def merit_of(oracle, plan):
    parts = plan_of(oracle, plan)
    merits = [oracle.merit(name, parts.get(name, {})) for name in oracle.requests]
    return tuple(map(sum, zip(*merits, strict=True)))


def ample():
    return Budget.of(KIND.problem.read(KIND.example()).options)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_agrees_with_brute_force(method):
    for seed in SEEDS if method == "auto" else SEEDS[::4]:
        document, oracle, best = case(seed)
        result = solved(seed) if method == "auto" else solve(document, method)
        if best is None:
            assert (result.status, result.plans) == ("infeasible", []), seed
            assert all(oracle.best(conflict.ids) is None for conflict in result.conflicts), seed
            continue
        assert (result.status, result.objective, result.bound) == ("optimal", *[best[2]] * 2), seed
        assert merit_of(oracle, result.plans[0]) == best, seed
        assert result.broken_bound == (-best[0] if document.get("fewest_changes") else None), seed


def test_each_step_of_the_search_is_true_by_itself():
    """A proof ends a tiny run before these steps start, so they are called directly."""
    reached = total = 0
    for seed in SEEDS[::3]:
        document, _, best = case(seed)
        model = build_delivery_model(KIND.problem.read(document)).model
        if best is None or model.value(start := lightest(model)) is None:
            continue
        level, objective = -best[0] * model.ranking.per_break - best[1], best[2] * 10**6
        relaxation = relax(model, ample())
        assert relaxation.bound >= objective, seed
        if model.is_divisible.any() and seed % 2:
            bound = mixed_knapsack_bound(model, relaxation.duals, ample())
            assert bound is None or bound >= objective, seed
            improve_by_patterns(component := Component(model, (start, ()), None), [], ample())
            assert model.score(component.best)[0] >= level, seed
        if model.ranking.per_level:
            lower_level(component := Component(model, (start, ()), None), ample())
            assert component.least_level <= level <= component.level, seed
            assert model.is_divisible.any() or component.least_level == component.level, seed
        rng = np.random.default_rng(seed)
        found = model.score(ruin_and_recreate(model, start, relaxation.price, 200, rng, ample()))
        assert (-found[0], found[1]) <= (-level, objective), seed
        reached, total = reached + (found == (level, objective)), total + 1
    assert reached > 0.8 * total


@pytest.mark.parametrize("method", ["greedy", "tabu", "ant-colony"])
def test_the_papers_methods_honour_a_rule_or_refuse_it_by_name(method):
    refused = set()
    for seed in SEEDS[:60]:
        document, oracle, best = case(seed)
        try:
            result = solve(document, method)
        except planning.InvalidInput as error:
            refused.update(fault.message.split("`")[1] for fault in error.faults)
            continue
        assert (best is None) == (result.status == "infeasible"), seed
        assert best is None or merit_of(oracle, result.plans[0])[2] <= best[2] <= result.bound, seed
    assert refused == {"max_deliveries", "partial", "fewest_changes"}


def test_algorithm_a_is_optimal_where_requests_earn_on_one_day():
    for seed in range(30):
        rng = random.Random(seed)
        free = {"partial": True, "max_deliveries": 99, "max_days_late": 0}
        requests = [
            request(
                f"R{at}", rng.randint(0, 5), {"A": size}, profit=size * rng.randint(1, 9), **free
            )
            for at in range(12)
            for size in [rng.randint(1, 20)]
        ]
        document = {"supply": [row("A", rng.randint(0, 20), on) for on in range(6)]}
        document["requests"] = requests
        model = build_delivery_model(KIND.problem.read(document)).model
        result = solve(document, "greedy-split")
        assert (result.status, model.value(construct(model, ample()))) == (
            "optimal",
            result.objective * 10**6,
        )
    with pytest.raises(planning.InvalidInput, match="greedy-split cannot honour `partial: false`"):
        solve(KIND.example(), "greedy-split")


@pytest.mark.parametrize("method", ["auto", "cpsat", "greedy-split"])
@pytest.mark.parametrize("requests", [[], [request("no supply", partial=True)]])
def test_a_problem_in_which_nothing_can_ship_is_proved(method, requests):
    result = solve({"supply": [], "requests": requests}, method)
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_baseline_that_nothing_beats_comes_back_unchanged():
    for seed in SEEDS[::2]:
        if (result := solved(seed)).plans and "baseline" not in (document := case(seed)[0]):
            (plan,) = result.plans
            again = solve(document | {"baseline": plan.model_dump()}, seed=7).plans[0]
            assert (again.promises, again.moves) == (plan.promises, []), seed


@pytest.mark.parametrize("method", ["auto", "cpsat", "greedy", "tabu", "ant-colony"])
@pytest.mark.parametrize("chosen", ["R0", "R1", "R2"])
def test_the_baseline_wins_a_tie_and_its_invalid_rows_are_left_out(method, chosen):
    promises = [{"request_id": "gone", "date": day(0)}, {"request_id": chosen, "date": day(3)}]
    document = {"supply": [row("A", 1)], "requests": [request(f"R{at}") for at in range(3)]}
    result = solve(document | {"baseline": {"promises": promises}}, method)
    (move,) = result.plans[0].moves
    assert (move.request_id, move.to_date, move.kept, move.reason) == (
        chosen,
        day(0),
        True,
        "earlier",
    )
    assert [warning.code for warning in result.warnings] == ["unknown_in_baseline"]


def assert_promises_are_true(oracle, plan, parts):
    for promise in plan.promises:
        name, last = promise.request_id, number(promise.date)
        own, profits = parts[name], oracle.profits(name)
        is_complete = all(sent_by(own, item, 9) == x for item, x in oracle.needs(name).items())
        assert (promise.deliveries is None) == (is_complete and len(own) == 1)
        assert (promise.message is None) == (is_complete and not promise.days_late)
        assert ("undelivered" in (promise.message or "")) == (not is_complete)
        earlier = [on for on in profits if on < last]
        tried = max([on for on in earlier if profits[on] >= profits[last]] or earlier, default=last)
        assert set(promise.waits_for) == {
            item
            for item, quantity in own[last].items()
            for on in range(tried, last)
            if oracle.on_hand[item][on] - sum(sent_by(x, item, on) for x in parts.values())
            < quantity
        }


def assert_declines_are_true(oracle, plan, parts):
    for declined in plan.declined:
        name, reason = declined.request_id, declined.reason
        own, profits = oracle.requests[name], oracle.profits(name)
        alone, beside = oracle.fitting({}, name), oracle.fitting(parts, name)
        pays = [[x for x in ways if min(map(profits.get, x)) >= 0] for ways in (alone, beside)]
        assert (reason in ("expired", "closed")) == (not profits)
        assert (reason in ("never_enough", "too_late")) == bool(profits and not alone)
        assert reason != "unprofitable" or max(profits.values()) < 0
        assert reason != "late_penalty" or not pays[0]
        if reason == "stock_taken":
            assert any(oracle.profit(name, x) >= 0 for x in alone)
            assert not pays[1]
        assert reason != "not_chosen" or any(oracle.profit(name, x) >= 0 for x in beside)
        assert bool(declined.taken_by) == (reason == "stock_taken")
        assert all(taker in parts for taker in declined.taken_by)
        if single := [min(x) for x in beside if len(x) == 1]:
            assert declined.earliest_date == day(min(single))
        elif declined.earliest_date and profits:
            assert number(declined.earliest_date) > max(profits), own


def assert_moves_are_true(oracle, plan, parts):
    moves = {move.request_id: move for move in plan.moves or ()}
    assert moves.keys() <= oracle.earlier.keys()
    for name, old in oracle.earlier.items():
        new, move = parts.get(name, {}), moves.get(name)
        if old := {on: sent for on, sent in old.items() if sent}:
            assert (move is None) == (old == new)
        if not (move and old):
            continue
        assert (move.from_date, move.to_date) == (day(max(old)), day(max(new)) if new else None)
        assert move.kept == oracle.keeps(name, new)
        if move.reason == "earlier":
            assert all(sent_by(new, x, on) >= sent_by(old, x, on) for on in old for x in "AB")
        possible, alone, beside = (
            any(oracle.keeps(name, x) for x in ways)
            for ways in (oracle.ways(name), oracle.fitting({}, name), oracle.fitting(parts, name))
        )
        match move.reason if not move.kept else None:
            case "closed_day" | "date_passed":
                assert not possible
            case "supply_short":
                assert not alone
            case "stock_taken":
                assert not beside
            case "earns_more" | "not_chosen":
                assert beside
            case "request_changed":
                assert not possible or "does not allow" in move.message


def assert_answers_are_true(oracle, plan):
    parts = plan_of(oracle, plan)
    assert_promises_are_true(oracle, plan, parts)
    assert_declines_are_true(oracle, plan, parts)
    assert_moves_are_true(oracle, plan, parts)


def assert_nothing_can_improve(oracle, plan):
    parts = plan_of(oracle, plan)
    for name in oracle.requests:
        own, profits = parts.get(name, {}), oracle.profits(name)
        fitting = oracle.fitting(parts, name)
        for on, earlier in (
            (a, b) for a in own for b in profits if b < a and profits[b] >= profits[a]
        ):
            rest = {other: sent for other, sent in own.items() if other != on}
            joined = {x: own[on].get(x, 0) + rest.get(earlier, {}).get(x, 0) for x in "AB"}
            assert rest | {earlier: {x: q for x, q in joined.items() if q}} not in fitting
        assert own or all(profits[min(x)] < 0 for x in fitting if len(x) == 1)


def test_every_plan_has_its_properties_and_true_reasons():
    for seed in SEEDS:
        document, oracle, _ = case(seed)
        problem = KIND.problem.read(document)
        first = KIND.solve(problem, Budget(started=0, deadline=0))
        for plan in [*first.plans, *solved(seed).plans]:
            assert_nothing_can_improve(oracle, plan)
            assert_answers_are_true(oracle, plan)


def random_draft(oracle, rng):
    """Mostly deliveries that the terms allow, and now and then with one figure or date changed."""
    parts = {}
    for name in oracle.requests:
        if rng.random() < 0.6 and (ways := oracle.fitting(parts, name) or oracle.ways(name)):
            own = parts[name] = {on: dict(sent) for on, sent in rng.choice(ways).items()}
            on, item = rng.choice(list(own)), rng.choice("AB")
            if rng.random() < 0.1 and on + 1 not in own:
                own[on + 1] = own.pop(on)
            elif rng.random() < 0.1:
                own[on][item] = own[on].get(item, 0) + oracle.step[item] * rng.choice([1, HALF])
    promises = [
        {
            "request_id": name,
            "date": day(max(own)),
            "deliveries": [
                {"date": day(on), "lines": [row(*each) for each in own[on].items()]}
                for on in sorted(own)
            ],
        }
        for name, own in parts.items()
    ]
    return parts, {"promises": promises}


def test_a_planners_own_plan_is_checked_and_explained_as_the_oracle_would():
    reasons, codes = set(), set()
    for seed in range(count(120) * 3):
        document, oracle, _ = case(seed // 3)
        parts, draft = random_draft(oracle, random.Random(seed))
        verdict = planning.check("promising", document, draft)
        holds = all(own in oracle.fitting(parts, name) for name, own in parts.items())
        holds = holds and all(oracle.merit(name, parts.get(name, {})) for name in oracle.requests)
        assert holds == verdict.valid, seed
        codes.update(violation.code for violation in verdict.violations)
        if holds:
            assert verdict.plan.objective == merit_of(oracle, verdict.plan)[2], seed
            assert_answers_are_true(oracle, verdict.plan)
            reasons.update(x.reason for x in [*verdict.plan.declined, *(verdict.plan.moves or ())])
    assert reasons == {*get_args(Reason), *get_args(MoveReason)}
    assert codes >= {"short", "closed_day", "too_much", "off_step", "promise_broken", "required"}
