"""Import settings, dry runs and the changes in an upload's reply, over HTTP."""

from decimal import Decimal

import pytest
from sqlalchemy import text

from app.db.base import Base
from tests.books.erp import ORDERS, REQUESTS, SLABS, SUPPLY, codes, order, request, row, slab

# Made-up exports, which cannot be read without their parameters: (path, list, header, parameters,
# a row, and that row's record).
EXPORTS = {
    "inventory": (
        SLABS,
        "slabs",
        "Kolli;Last;Sorte X",
        {"columns": "Kolli:id,Last:weight,Sorte X:grade", "decimal": "point", "weight_unit": "kg"},
        "B-2;1.250;S235JR",
        {"id": "B-2", "weight": Decimal("1.25"), "grade": "S235JR"},
    ),
    "order_book": (
        ORDERS,
        "orders",
        "Zeile;Vorgang;Last",
        {"columns": "Vorgang:id,Zeile:id,Last:weight", "decimal": "comma"},
        "10;4711;1.250",
        {"id": "4711/10", "weight": 1250},
    ),
    "request_book": (
        REQUESTS,
        "requests",
        "Vorgang;Bis;Ware;Wieviel",
        {"columns": "Vorgang:id,Bis:due,Ware:item,Wieviel:quantity", "dates": "mdy"},
        "R-2;03/04/2027;HRC;7",
        {"id": "R-2", "due": "2027-03-04", "lines": [{"item": "HRC", "quantity": 7}]},
    ),
    "supply_plan": (
        SUPPLY,
        "supply",
        "Ware;Ab;Wieviel",
        {"columns": "Ware:item,Ab:date,Wieviel:quantity", "dates": "dmy", "encoding": "cp1250"},
        "Łata;03/04/2027;7",
        {"item": "Łata", "date": "2027-04-03", "quantity": 7},
    ),
}


def csv(*lines):
    return "".join(f"{line}\n" for line in lines).encode("cp1250")


def counts(receipt):
    return [receipt["changes"][name] for name in ("added", "changed", "removed", "unchanged")]


def everything_stored(database):
    with database.transaction() as session:
        query = "SELECT CAST({0} AS text) FROM {0} ORDER BY 1"
        return {
            name: session.scalars(text(query.format(name))).all() for name in Base.metadata.tables
        }


@pytest.mark.parametrize("kind", EXPORTS)
def test_the_next_days_file_needs_no_mapping(erp, kind):
    path, part, header, parameters, line, record = EXPORTS[kind]
    erp.put(path, csv(header, line), 422)
    erp.put(path, csv(header, line.replace("2", "3")), **parameters)
    stored = erp.get(path)["import_settings"]
    assert {name: stored[name] for name in parameters} == parameters

    for method in ("PUT", "PUT", "PATCH"):
        receipt = erp.call(method, path, csv(header, line))
        assert erp.get(path)[part] == [record]
        assert receipt["weight_unit"] == parameters.get("weight_unit", receipt["weight_unit"])
    assert counts(receipt) == [0, 0, 0, 1]


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("kind", EXPORTS)
def test_a_download_reads_back_unchanged_and_the_mapping_survives_it(erp, kind, format):
    path, _, header, parameters, line, _ = EXPORTS[kind]
    erp.put(path, csv(header, line), **parameters)
    download = erp.send("GET", path, format=format).content
    assert counts(erp.put(path, download)) == [0, 0, 0, 1]
    assert counts(erp.put(path, csv(header, line))) == [0, 0, 0, 1]


def test_a_stated_parameter_overrides_only_its_own_setting(erp):
    file = csv("Kolli;Last;Rest", "B-1;21.500;20.500")
    erp.put(SLABS, file, columns="Kolli:id,Last:weight", decimal="point")
    erp.put(SLABS, file, columns="Rest:weight")
    (stored,) = erp.get(SLABS)["slabs"]
    assert (stored["id"], stored["weight"]) == ("B-1", Decimal("20.5"))
    assert counts(erp.put(SLABS, file)) == [0, 0, 0, 1]


def test_only_a_stored_file_changes_the_settings_and_a_deletion_clears_them(erp):
    assert erp.put(SLABS, {"slabs": []})["import_settings"] is None
    file = csv("Kolli;Last;Rest", "B-1;21;-1")
    settings = erp.put(SLABS, file, columns="Kolli:id,Last:weight")["import_settings"]
    erp.put(SLABS, file, 422, columns="Rest:weight")
    erp.put(SLABS, file, columns="Last:id,Last:weight", decimal="comma", dry_run=True)
    assert erp.get("/v1/inventories")["items"][0]["import_settings"] == settings

    erp.call("DELETE", SLABS)
    erp.put(SLABS, file, 422)


def test_where_the_book_and_its_last_file_differ_in_unit_the_books_applies_with_a_warning(erp):
    def upload(method, weight, **parameters):
        receipt = erp.call(method, SLABS, csv("id,weight", f"S,{weight}"), **parameters)
        book = erp.get(SLABS)
        return book["slabs"][0]["weight"], book["weight_unit"], codes(receipt["warnings"])

    erp.put(SLABS, {"slabs": []})
    assert upload("PATCH", 12_000, weight_unit="kg") == (12, "t", [])
    assert upload("PATCH", 13) == (13, "t", [("weight_unit_assumed",)])
    upload("PATCH", 12_000, weight_unit="kg")
    assert upload("PUT", 14) == (14, "t", [("weight_unit_assumed",)])
    assert upload("PUT", 15) == (15, "t", [])


def test_a_dry_run_stores_nothing_and_answers_as_the_upload_does(erp, database):
    erp.stock_up([order("O1", 20), order("O2", 20)], [slab("S1"), slab("S2"), slab("S3", 5)])
    erp.accept(erp.solve())
    before, file = everything_stored(database), csv("Kolli;Last;Note", "S3;6;a", "S4;9;b")
    parameters = {"columns": "Kolli:id,Last:weight", "fulfils": "S1"}

    reply = erp.send("PUT", SLABS, file, dry_run=True, **parameters)
    new = erp.put("/v1/inventories/new", {"slabs": [slab()]}, 200, dry_run=True)
    erp.call("PATCH", SLABS, {"remove": ["S1"]}, dry_run=True)
    assert everything_stored(database) == before
    assert (new["created"], new["records"]) == (True, [slab()])

    dry = reply.json()
    assert (dry["dry_run"], dry["version"], reply.headers["ETag"]) == (True, 1, '"1"')
    assert [(each["header"], each["field"], each["first_values"]) for each in dry["columns"]] == [
        ("Kolli", "id", ["S3", "S4"]),
        ("Last", "weight", ["6", "9"]),
        ("Note", "meta", ["a", "b"]),
    ]
    assert [(each["id"], each["weight"]) for each in dry["records"]] == [("S3", 6), ("S4", 9)]
    assert (counts(dry), dry["fulfilled"][0]["ids"]) == ([1, 1, 2, 0], ["S1"])
    assert [each[1] for each in codes(dry["at_risk"])] == ["S2"]

    real = erp.send("PUT", SLABS, file, {"If-Match": reply.headers["ETag"]}, **parameters).json()
    assert {name for name in real if real[name] != dry[name]} == {
        "dry_run",
        "version",
        "updated_at",
        "records",
    }


def test_a_dry_run_books_no_shipment(erp, database):
    erp.put(SUPPLY, {"supply": [row(100)]})
    erp.reserve(request(A=60))
    before = everything_stored(database)
    shipped = [{"id": "D-1", "request_id": "R", "lines": [{"item": "A", "quantity": 20}]}]
    plan = {"supply": [row(80)], "commitments": [row(1, 9)], "shipped": shipped}
    dry = erp.put(SUPPLY, plan, dry_run=True)
    assert (dry["shipped"], [each["type"] for each in dry["records"]]) == (
        ["D-1"],
        ["supply", "commitment"],
    )
    assert everything_stored(database) == before


def test_routes_without_a_dry_run_refuse_it_and_do_nothing(erp):
    erp.put(SLABS, {"slabs": [slab()]})
    erp.call("DELETE", SLABS, None, 422, dry_run=True)
    erp.post("/v1/matching/jobs", {"orders": [], "slabs": []}, 422, dry_run=True)
    assert (erp.get(SLABS)["size"], erp.get("/v1/jobs")["items"]) == (1, [])


def test_a_refusal_shows_the_columns_and_one_more_try_is_enough(erp):
    file = csv("id;Quantity", "S1;21")
    refusal = erp.put(SLABS, file, 422, dry_run=True)
    assert [each["header"] for each in refusal["columns"]] == ["id", "Quantity"]
    erp.put(SLABS, file, 201, columns=refusal["suggested_columns"])


def test_the_reply_lists_each_skipped_row_with_its_cause(erp):
    receipt = erp.put(SLABS, csv("id;weight", "S1;21", "S2;24", "S3;0", "Total;45"))
    assert [(each["row"], each["cause"]) for each in receipt["skipped"]] == [
        (4, "no_stock"),
        (5, "total"),
    ]
    assert (receipt["skipped_count"], receipt["size"]) == (2, 2)


def test_changes_count_the_records_and_name_ids_and_fields(erp):
    first = erp.put(SLABS, {"slabs": [slab(f"S{n}") for n in range(30)]})
    assert (counts(first), len(first["changes"]["added_ids"])) == ([30, 0, 0, 0], 20)
    slabs = [slab("S2", "20.00"), slab("S1", 19), slab("S0", 19, grade="X"), slab("N")]
    changes = erp.put(SLABS, {"slabs": slabs})["changes"]
    assert (changes["added_ids"], changes["changed_ids"]) == (["N"], ["S1", "S0"])
    assert (changes["removed"], changes["removed_ids"][0], changes["unchanged"]) == (27, "S3", 1)
    assert changes["changed_fields"] == {"weight": 2, "grade": 1}

    patch = {"upsert": [slab("S1", 19), slab("N", 1), slab("M")], "remove": ["S0", "absent"]}
    assert counts(erp.call("PATCH", SLABS, patch)) == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("weight", "unit", "changed"), [(20_000, "kg", 0), (20, "kg", 1), (20, "lb", 1)]
)
def test_weights_are_compared_in_one_unit(erp, weight, unit, changed):
    erp.put(SLABS, {"slabs": [slab(weight=20)]})
    receipt = erp.put(SLABS, {"slabs": [slab(weight=weight)], "weight_unit": unit})
    assert receipt["changes"]["changed"] == changed


def test_a_supply_plan_is_compared_by_item_in_any_order_of_rows(erp):
    same = [row(5), row(7, 9), row(7, 9)]
    erp.put(SUPPLY, {"supply": [*same, row(1, item="B"), row(1, item="C"), row(1, item="D")]})
    supply = [row(1, item="B"), *same[::-1], row(1, item="C"), row(1, item="C")]
    changes = erp.put(SUPPLY, {"supply": supply, "commitments": [row(1, item="B")]})["changes"]
    assert (changes["changed_ids"], changes["removed_ids"]) == (["B", "C"], ["D"])
    assert changes["unchanged"] == 1
