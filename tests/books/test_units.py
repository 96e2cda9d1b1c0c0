"""Units on stored supply plans and request books, and in quotes, holds and shipments."""

import random
from decimal import Decimal

import pytest

from tests.books.erp import PROMISING, REQUESTS, SUPPLY, codes, day, places

MILLIGRAM = Decimal("0.000001")


def line(quantity, unit=None):
    return {"item": "A", "quantity": quantity} | ({"unit": unit} if unit else {})


def ask(quantity, unit=None, id="R", due=5):
    return {"id": id, "due": day(due), "lines": [line(quantity, unit)]}


def ship(quantity, unit=None, id="DN"):
    return {"id": id, "request_id": "R", "lines": [line(quantity, unit)]}


def upload(erp, *rows, status=None, shipped=(), **params):
    body = {"supply": [line(*row) for row in rows], "shipped": list(shipped)}
    return erp.put(SUPPLY, body, status, **params)


def left(erp):
    (row,) = erp.get(f"{SUPPLY}/availability", item="A", today=day(1))["items"]
    return row["quantity"], row.get("unit")


def held_lines(erp, reservation):
    return erp.reload(reservation)["promises"][0]["lines"]


def test_a_quote_and_a_promise_convert_to_the_unit_of_the_supply(erp):
    upload(erp, (24_500, "KG"))
    quote = erp.quote(ask(500, "t"))
    assert quote["date"] is None
    assert quote["short"] == [{"item": "A", "quantity": 475_500, "until": None, "unit": "kg"}]
    assert erp.reserve(ask(500, "t"), 409)["short"] == quote["short"]
    held = erp.reserve(ask(24, "t"))
    assert (held_lines(erp, held), left(erp)) == ([line(24, "t")], (500, "kg"))
    assert held_lines(erp, erp.reserve(ask(500, id="Q"))) == [line(500, "kg")]
    assert left(erp) == (0, "kg")


@pytest.mark.parametrize(
    ("rows", "asked"),
    [
        ([(1, "t")], (1, "lb")),
        ([(1, "lb")], (1, "kg")),
        ([(1, "t"), (1, "kg")], (1, None)),
    ],
)
def test_a_line_that_cannot_be_combined_with_the_plan_is_refused(erp, rows, asked):
    upload(erp, *rows)
    for call in (erp.quote, erp.reserve):
        assert places(call(ask(*asked), 422)) == ["/lines/0/unit"]
    erp.put(REQUESTS, {"requests": [ask(*asked)]})
    assert places(erp.submit(PROMISING, 422)) == ["/requests/0/lines/0/unit"]


def test_a_book_whose_units_cannot_be_combined_is_refused(erp):
    rows = [line(1, "t"), line(1, "kg"), line(1)]
    requests = [{"id": at, "due": day(5), "lines": [row]} for at, row in enumerate(rows)]
    upload(erp, (5, "t"))
    erp.put(REQUESTS, {"requests": []})
    for method, path, body, pointer in [
        ("PUT", SUPPLY, {"supply": rows}, "/supply/2/unit"),
        ("PATCH", SUPPLY, {"upsert": rows}, "/upsert/2/unit"),
        ("PATCH", SUPPLY, {"upsert": {"commitments": rows}}, "/upsert/commitments/2/unit"),
        ("PUT", REQUESTS, {"requests": requests}, "/requests/2/lines/0/unit"),
        ("PATCH", REQUESTS, {"upsert": requests}, "/upsert/2/lines/0/unit"),
    ]:
        assert places(erp.call(method, path, body, 422)) == [pointer]
    assert left(erp) == (5, "t")


def test_supply_without_a_unit_takes_that_of_its_first_promise(erp):
    upload(erp, (100,))
    assert codes(erp.reserve(ask(60, "t"))["warnings"]) == [("unit_assumed", "A")]
    assert places(erp.quote(ask(50, "kg", id="Q"), 422)) == ["/lines/0/unit"]
    assert places(erp.amend(ask(50, "kg"), 422)) == ["/lines/0/unit"]
    erp.reserve(ask(10, id="Q"))
    upload(erp, (100_000, "kg"))
    assert left(erp) == (30_000, "kg")


def test_labels_are_compared_as_they_are_with_a_warning(erp):
    assert codes(upload(erp, (5, "coils"), (1, "pcs"))["warnings"]) == [("mixed_units", "A")]
    quote = erp.quote(ask(6, "pcs"))
    assert (quote["date"], codes(quote["warnings"])) == (day(5), [("mixed_units", "A")])


@pytest.mark.parametrize("asked", [(60, "t"), (60_000, "kg"), (60, None)])
def test_a_hold_keeps_its_weight_when_the_plan_changes_or_drops_its_unit(erp, asked):
    upload(erp, (100, "t"))
    held = erp.reserve(ask(*asked))
    assert codes(upload(erp, (90,))["warnings"]) == [("unit_assumed", "A")]
    assert left(erp) == (30, "t")
    receipt = upload(erp, (100_000, "kg"))
    assert (codes(receipt["warnings"]), receipt["at_risk"]) == ([("unit_changed", "A")], [])
    assert erp.reserve(ask(*asked), 200)["id"] == held["id"]
    erp.amend(ask(*asked, due=6))
    assert left(erp) == (40_000, "kg")
    (risk,) = erp.patch(SUPPLY, {"upsert": [line(59_999)]})["at_risk"]
    assert risk["message"] == f"R lacks 1 kg of A on {day(6)}"
    assert places(erp.amend(ask(59), 422)) == ["/lines/0/unit"]
    amended = erp.amend(ask(59, "t"))
    assert (amended["at_risk"], left(erp)) == (False, (999, "kg"))
    assert "from 60 t of A to 59 t of A" in amended["history"][-1]["note"]


def test_a_hold_keeps_its_unit_while_its_item_is_missing_from_the_plan(erp):
    upload(erp, (100, "t"))
    erp.reserve(ask(60))
    upload(erp)
    upload(erp, (100_000, "kg"))
    assert left(erp) == (40_000, "kg")


def test_an_item_that_returns_without_a_unit_is_read_in_that_of_its_holds_with_a_warning(erp):
    upload(erp, (100, "t"))
    erp.reserve(ask(60))
    upload(erp)
    assert codes(upload(erp, (90,))["warnings"]) == [("unit_assumed", "A")]
    assert left(erp) == (30, "t")


def test_an_item_that_an_amendment_has_dropped_may_return_in_another_unit(erp):
    other = {"item": "B", "quantity": 1}
    erp.put(SUPPLY, {"supply": [line(100, "t"), other]})
    erp.reserve(ask(60))
    erp.amend(ask(60) | {"lines": [other]})
    upload(erp, (500, "lb"))
    assert erp.amend(ask(200))["promises"][0]["lines"] == [line(200, "lb")]
    upload(erp, (400, "lb"))
    assert left(erp) == (200, "lb")


def test_a_hold_without_a_unit_takes_the_first_that_is_stated_and_keeps_it(erp):
    upload(erp, (100,))
    held = erp.reserve(ask(60))
    assert held_lines(erp, held) == [line(60)]
    assert codes(upload(erp, (100, "t"))["warnings"]) == [("hold_unit_assumed", "A")]
    upload(erp, (100_000, "kg"))
    assert (held_lines(erp, held), left(erp)) == ([line(60, "t")], (40_000, "kg"))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([(100, "t")], [(100, "lb")]),
        ([(100, "lb")], [(100, "kg")]),
        ([(100, "t")], [(100_000,)]),
        ([(100, "t"), (1, "kg")], [(100,)]),
        ([(100,)], [(100_000, "kg")]),
        ([(100, "tons")], [(100_000, "kg")]),
        ([(100,)], [(100, "t"), (1, "kg")]),
    ],
)
def test_an_upload_that_makes_a_held_unit_unclear_is_refused_until_the_hold_ends(
    erp, before, after
):
    upload(erp, *before)
    erp.reserve(ask(60, *before[0][1:]))
    stored = erp.get(SUPPLY)
    assert upload(erp, *after, status=409)["code"] == "book_reserved"
    assert erp.get(SUPPLY) == stored
    assert upload(erp, *after, fulfils="R")["fulfilled"]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_exported_book_reads_back_with_the_same_weights(erp, format):
    upload(erp, (20, "t"), (24_500 + MILLIGRAM, "kg"))
    erp.put(REQUESTS, {"requests": [ask(500, "kg")]})
    for path, part in ((SUPPLY, "supply"), (REQUESTS, "requests")):
        erp.put(f"{path}-copy", erp.send("GET", path, format=format).content)
        assert erp.get(f"{path}-copy")[part] == erp.get(path)[part]


def test_a_job_counts_a_held_milligram_and_its_plan_is_accepted_in_another_unit(erp):
    upload(erp, (3, "t"))
    erp.reserve(ask(MILLIGRAM, "kg", id="tiny"))
    erp.put(REQUESTS, {"requests": [ask(3)]})
    assert erp.get(f"/v1/jobs/{erp.solve(PROMISING)}/result")["objective"] == 0
    erp.put(REQUESTS, {"requests": [ask(3000 - MILLIGRAM, "kg")]})
    job = erp.solve(PROMISING)
    plan = erp.get(f"/v1/jobs/{job}/plans/0")
    assert [(item["left"], item["unit"]) for item in plan["items"]] == [(0, "t")]
    assert erp.post("/v1/promising/check", {"problem": PROMISING, "plan": plan})["valid"]
    upload(erp, (Decimal("2999.999999"), "kg"))
    assert codes(erp.accept(job, 409)["conflicts"]) == [("short", "R", "A")]
    upload(erp, (3000, "kg"))
    erp.accept(job)
    assert left(erp) == (0, "kg")


def test_a_planned_line_without_a_unit_is_not_accepted_in_another_unit(erp):
    upload(erp, (100, "t"))
    erp.put(REQUESTS, {"requests": [ask(60)]})
    job = erp.solve(PROMISING)
    upload(erp, (100_000, "kg"))
    assert codes(erp.accept(job, 409)["conflicts"]) == [("unit_changed", "R")]
    upload(erp, (100, "t"))
    erp.accept(job)
    for restated, is_same in [((60_000, "kg"), True), ((60, "kg"), False), ((60, "lb"), False)]:
        at_risk = erp.put(REQUESTS, {"requests": [ask(*restated)]})["at_risk"]
        assert codes(at_risk) == ([] if is_same else [("request_changed", "R")])


def test_shipments_convert_and_the_rest_can_be_shipped_as_it_is_shown(erp):
    upload(erp, (100, "t"))
    held = erp.reserve(ask(60))
    for wrong, pointer in [((1, "lb"), "/0/unit"), ((1,), "/0/unit"), ((60_001, "kg"), "")]:
        refusal = upload(erp, (80_000, "kg"), status=422, shipped=[ship(*wrong)])
        assert places(refusal) == [f"/shipped/0/lines{pointer}"]
    assert upload(erp, (80, "t"), shipped=[ship(20_000, "kg")])["shipped"] == ["DN"]
    assert upload(erp, (80, "t"), shipped=[ship(20, "t")])["shipped"] == []
    assert places(upload(erp, (80, "t"), status=422, shipped=[ship(20, "kg")])) == ["/shipped/0/id"]
    assert (held_lines(erp, held), left(erp)) == ([line(40, "t")], (40, "t"))
    receipt = upload(erp, (80_000, "kg"), shipped=[ship(MILLIGRAM, "kg", "2")])
    assert ("shipment_not_deducted", "A") in codes(receipt["warnings"])
    rest = held_lines(erp, held)
    assert rest == [line(40_000 - MILLIGRAM, "kg")]
    assert upload(erp, (40, "t"), shipped=[ship(1, id="3") | {"lines": rest}])["fulfilled"]


def test_random_days_in_mixed_units_agree_with_an_account_in_kilograms(erp):
    rng, on_hand, held = random.Random(1), Decimal(9000), {}

    def stated(kg):
        return (kg / 1000, "t") if kg % 1 == 0 and rng.random() < 0.5 else (kg, "kg")

    upload(erp, stated(on_hand))
    for turn in range(40):
        name, kg = rng.choice("RST"), Decimal(rng.randint(1, 5000)) + rng.choice([0, MILLIGRAM])
        if name in held and rng.random() < 0.5:
            kg = min(kg, held[name])
            on_hand, held[name] = on_hand - kg + rng.randint(0, 3000), held[name] - kg
            upload(erp, stated(on_hand), shipped=[ship(*stated(kg), turn) | {"request_id": name}])
            held = {name: rest for name, rest in held.items() if rest}
        else:
            fits = kg <= on_hand - sum(held.values()) + held.get(name, 0)
            call, success = (erp.amend, 200) if name in held else (erp.reserve, 201)
            call(ask(*stated(kg), name), success if fits else 409)
            held |= {name: kg} if fits else {}
        quantity, unit = left(erp)
        assert quantity * (1000 if unit == "t" else 1) == on_hand - sum(held.values()), turn
