"""Units in a problem: t and kg convert exactly, and all other units are labels."""

from decimal import Decimal

import pytest

from app.planning.promising.kind import KIND
from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json, write_json
from tests.promising.tiny import (
    WHOLE_METHODS,
    Oracle,
    day,
    number,
    random_problem,
    row,
    solve,
    with_units,
)


def problem(supply, *lines, commitments=(), **fields):
    """One item, with a request for each line. A row is (quantity, unit)."""

    def rows(pairs):
        return [row("A", quantity, unit=unit) for quantity, unit in pairs]

    requests = [
        {"id": f"R{at}", "due": day(0), "lines": [line], **fields}
        for at, line in enumerate(rows(lines))
    ]
    return {"supply": rows(supply), "commitments": rows(commitments), "requests": requests}


@pytest.mark.parametrize("method", WHOLE_METHODS)
def test_mixed_units_agree_with_brute_force(method):
    shortages = 0
    for seed in range(100 if method == "auto" else 15):
        document = with_units(random_problem(seed), seed)
        oracle, result = Oracle(document), solve(document, method)
        if (best := oracle.best()) is None:
            assert result.status == "infeasible", seed
            assert all(oracle.best(conflict.ids) is None for conflict in result.conflicts), seed
            continue
        assert result.objective <= best <= result.bound, seed
        assert result.status == "optimal" or method not in ("auto", "cpsat"), seed
        (plan,) = result.plans
        dates = {promise.request_id: number(promise.date) for promise in plan.promises}
        assert all(on in oracle.fitting(dates, name) for name, on in dates.items()), seed
        for declined in plan.declined:
            if declined.reason in ("never_enough", "too_late"):
                name, shortages = declined.request_id, shortages + 1
                in_kg = {
                    s.item: s.quantity * (1000 if s.unit == "t" else 1) for s in declined.short
                }
                assert in_kg == oracle.missing({}, name, max(oracle.profits(name))), seed
    assert shortages


@pytest.mark.parametrize("tonnes", ["t", "T", "TO", " tonnes", "MT"])
def test_kilograms_never_serve_as_tonnes(tonnes):
    result = solve(problem([(24_500, "KG")], (500, tonnes), (Decimal("24.5"), tonnes)))
    (plan,) = result.plans
    assert ([promise.request_id for promise in plan.promises], result.warnings) == (["R1"], [])
    (declined,) = plan.declined
    assert [(lack.quantity, lack.unit) for lack in declined.short] == [(475_500, "kg")]
    assert "A (475500 kg short of 500000 kg)" in declined.message


def test_a_milligram_counts_in_tonnes_and_the_plan_checks_again():
    tiny = Decimal("0.000001")
    document = problem([(1, "t")], (1000 - tiny, "kg"), (tiny, "kg"), (tiny, "kg"))
    read = KIND.problem.read(read_json(write_json(KIND.problem.read(document).clean())))
    (plan,) = solve(document).plans
    assert plan.objective == 2
    assert KIND.check(read, KIND.draft.read(read_json(write_json(plan)))).violations == []
    everything = [{"request_id": f"R{at}", "date": day(0)} for at in range(3)]
    (short,) = KIND.check(read, KIND.draft.read({"promises": everything})).violations
    assert "A is short by 0.000000001 t" in short.message


def test_totals_and_availability_are_in_the_unit_of_the_supply():
    document = problem([(24_500, "kg"), (20, "t")], (500, "kg"), commitments=[(4000, "kg")])
    explained = KIND.explain(KIND.problem.read(document), solve(document).plans[0])
    (totals,) = explained.items
    assert tuple(totals.model_dump().values()) == ("A", 44.5, 4, 0.5, 0.5, 40, "t")
    assert [(own.quantity, own.unit) for own in explained.availability] == [(40, "t")]


def test_a_conflict_is_stated_in_the_unit_of_the_item():
    (clash,) = solve(problem([(10, "t")], (6, "t"), (4001, "kg"), required=True)).conflicts
    assert "need 10.001 t of A, but only 10 t" in clash.message


@pytest.mark.parametrize(
    ("document", "pointer", "words"),
    [
        (problem([(1, "t")], (1, "lb")), "/requests/0/lines/0/unit", "also stated in t"),
        (problem([(1, "lbs")], (1, "kg")), "/requests/0/lines/0/unit", "also stated in lb"),
        (problem([(1, "kg")], commitments=[(1, "lb")]), "/commitments/0/unit", "not convert"),
        (problem([(1, "t"), (1, "kg")], (1, None)), "/requests/0/lines/0/unit", "both in t and"),
        (problem([(1, None)], (1, "t"), (1, "kg")), "/supply/0/unit", "both in t and in kg"),
        (problem([(1, "kg")], (10**9, "t"), (1, "t")), "/requests", "the limit is"),
        (problem([(1, "t")], (10**9, "t"), (1, "kg")), "/requests", "the limit is"),
    ],
)
def test_units_that_cannot_be_combined_are_refused(document, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        KIND.problem.read(document)
    (fault,) = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.message


@pytest.mark.parametrize(
    ("supplied", "asked", "codes"),
    [
        ("t", None, []),
        ("PCS", "pcs", []),
        (None, "pcs", []),
        (None, "t", ["unit_assumed"]),
        ("coils", "pcs", ["mixed_units"]),
        ("kg", "tons", ["mixed_units"]),
    ],
)
def test_labels_and_missing_units_keep_their_figures(supplied, asked, codes):
    result = solve(problem([(5, supplied)], (5, asked), (6, asked)))
    assert [promise.request_id for promise in result.plans[0].promises] == ["R0"]
    assert [(own.code, own.ids) for own in result.warnings] == [(code, ["A"]) for code in codes]


def test_different_items_may_be_in_pounds_and_in_tonnes():
    document = problem([(1, "t")], (1, "t"))
    document["supply"].append(row("B", 1, unit="lb"))
    assert solve(document).objective == 1
