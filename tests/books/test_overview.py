"""What needs attention, and the search."""

from sqlalchemy import text

from tests.books.erp import (
    MATCHING,
    ORDERS,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SLABS,
    SUPPLY,
    codes,
    order,
    request,
    row,
    slab,
)
from tests.books.plants import item, line, plant, week


def found(erp, q, **more):
    return [(each["type"], each["id"]) for each in erp.get("/v1/search", q=q, **more)["items"]]


def standing(erp, id):
    """The books, the statuses in plans, and the holds of the first match."""
    match = erp.get("/v1/search", q=id)["items"][0]
    return (
        [each["book"] for each in match["books"]],
        [each["status"] for each in match["plans"]],
        [(each["id"], each["status"], *codes(each["risks"])) for each in match["holds"]],
    )


def outdated(erp):
    plans = erp.get("/v1/attention")["outdated_plans"]
    return [(each["job"]["id"], [book["book"] for book in each["books"]]) for each in plans]


def test_an_order_and_its_slab_are_followed_from_the_book_to_the_yard(erp):
    orders = [order("O", 20, customer="Müller"), order("P", grade="X", customer="Müller")]
    erp.stock_up(orders, [slab("S"), slab("T", 1)])
    assert standing(erp, "O") == (["order_book"], [], [])
    job = erp.solve()
    assert found(erp, "MÜLL") == [("order", "O"), ("order", "P")]
    assert [standing(erp, id)[1] for id in "OPST"] == [
        ["filled"],
        ["unfilled"],
        ["cut"],
        ["not_cut"],
    ]
    reservation = erp.accept(job)
    assert standing(erp, "O") == (["order_book"], ["filled"], [("S", "held")])
    (unbooked,) = erp.get("/v1/attention")["unbooked"]
    assert (unbooked["job"]["id"], [each["count"] for each in unbooked["books"]]) == (job, [1, 1])

    erp.patch(SLABS, {"remove": ["S"]})
    (at_risk,) = erp.get("/v1/attention")["at_risk"]
    assert (at_risk["book"], at_risk["next_step"]) == ("inventory", "release")
    assert at_risk["holds"][0]["message"] == "Slab S is cut for 20 t of O."
    assert erp.get("/v1/search", q="O")["items"][0]["plans"][0]["is_outdated"]
    erp.solve()
    gone = [("S", "held", ("unknown_slab", "S"))]
    assert standing(erp, "O") == (["order_book"], ["left_out"], gone)
    assert standing(erp, "S") == ([], ["left_out"], gone)

    erp.patch(SLABS, {}, fulfils=reservation["id"])
    erp.patch(ORDERS, {"remove": ["O"]}, fulfils=reservation["id"])
    assert standing(erp, "S")[2] == [("S", "fulfilled")]
    now = erp.get("/v1/attention")
    assert (now["at_risk"], now["unbooked"], now["unbooked_count"]) == ([], [], 0)


def test_only_a_real_plan_on_the_new_version_ends_the_notice_of_changed_books(erp, database):
    erp.stock_up([order()], [slab()])
    first = erp.solve()
    assert outdated(erp) == []
    erp.patch(SLABS, {"upsert": [slab("T")]})
    erp.rerun(first, change={"orders": [order("NEW")]})
    assert (outdated(erp), found(erp, "NEW")) == ([(first, ["inventory"])], [])
    assert "The books have changed" in erp.client.get(f"/jobs/{first}/plans/0").text

    second = erp.submit(MATCHING)["id"]
    assert outdated(erp) == []
    with database.transaction() as session:
        error = '{"code": "solver_crashed", "message": "It <b>died."}'
        fail = "UPDATE jobs SET status = 'failed', finished_at = now(), error = :e WHERE id = :id"
        session.execute(text(fail), {"e": error, "id": second})
    assert outdated(erp) == [(first, ["inventory"])]
    assert [job["id"] for job in erp.get("/v1/attention")["failed_jobs"]] == [second]
    assert "It &lt;b&gt;died." in erp.client.get("/").text

    erp.post(f"/v1/jobs/{second}/reruns", {"books": "current"})
    assert (outdated(erp), erp.get("/v1/attention")["failed_count"]) == ([], 0)


def test_requests_are_found_in_plans_and_in_live_promises(erp):
    erp.put(SUPPLY, {"supply": [row(7), row(1, on=9)]})
    for number in range(7):
        erp.reserve(request(f"L{number}", A=1) | {"customer": "Acme"})
    erp.put(REQUESTS, {"requests": [request("R", A=1), request("X", A=99)]})
    erp.solve(PROMISING)
    assert [standing(erp, id)[1] for id in "RX"] == [["late"], ["declined"]]
    assert found(erp, "acme", limit=2) == [("request", "L0"), ("request", "L1")]
    assert [erp.get("/v1/search", q="acme", limit=n)["has_more"] for n in (6, 7)] == [True, False]

    erp.put(SUPPLY, {"supply": [row(1)]})
    now = erp.get("/v1/attention")
    (book,) = now["at_risk"]
    assert (book["count"], book["next_step"], now["unbooked_count"]) == (6, "repromise", 7)
    assert [hold["id"] for hold in book["holds"]] == ["L1", "L2", "L3", "L4", "L5"]
    assert standing(erp, "L6")[2] == [("L6", "held", ("short", "L6", "A"))]
    assert "Amend" in erp.client.get("/search?q=acme").text


def test_no_character_of_a_search_has_a_special_meaning(erp):
    ids = [
        "10%",
        "a_b",
        "aXb",
        "it's",
        '"q"',
        "<b>x</b>",
        "c\\d",
        "e.f",
        "[g]",
        "(?i)",
        "***=",
        "ß",
    ]
    erp.put(SLABS, {"slabs": [slab(id) for id in [*ids, "A-Z", "Z", "ZZ"]]})
    for id in ids:
        assert found(erp, id) == [("slab", id)]
    assert [found(erp, q)[0][1] for q in ("%", "_", "\\", ".", "z")] == [
        "10%",
        "a_b",
        "c\\d",
        "e.f",
        "Z",
    ]
    assert found(erp, "z", limit=1) == [("slab", "Z")]
    page = erp.client.get("/search", params={"q": "<b>x"}).text
    assert ("&lt;b&gt;x&lt;/b&gt;" in page, "<b>" in page) == (True, False)
    for path in ("/v1/search", "/search"):
        replies = [erp.client.get(path, params={"q": q}) for q in ("a\0", "a" * 201)]
        assert [reply.status_code for reply in replies] == [422, 422]


def test_a_lost_shift_asks_to_amend_a_promise_and_to_release_a_lot(erp):
    def next_steps():
        return {each["book"]: each["next_step"] for each in erp.get("/v1/attention")["at_risk"]}

    erp.put(PLANT, plant(item(demand=(0, 0, 4))))
    erp.put(SUPPLY, {"supply": [], "plant_id": "main"})
    erp.post(f"{SUPPLY}/reservations", request(A=2) | {"due": week(1)["end"], "make": True})
    erp.accept(erp.solve(SCHEDULING))
    erp.patch(PLANT, {"lines": [line(capacity=[0, 10, 10])]})
    assert next_steps() == {"plant": "amend", "supply_plan": "repromise"}
    assert "Amend R" in erp.client.get("/").text
    assert "<option selected>yes" in erp.client.get("/promises/amend?plan=main&request=R").text
    erp.patch(PLANT, {"lines": [line(capacity=0)]})
    assert next_steps()["plant"] == "release"
    assert "Release A/L/W3" in erp.client.get("/").text
