"""Concurrent calls, spread over two APIs in different processes that share one database."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle

import pytest

from tests.books.erp import (
    MATCHING,
    MILL,
    ORDERS,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SLABS,
    SUPPLY,
    Erp,
    day,
    lines,
    order,
    request,
    row,
    schedule,
    set_database_defaults,
    shipment,
    slab,
)
from tests.books.plants import (
    MAKE,
    capacity,
    dated_plant,
    firm_lots,
    item,
    line,
    mill_order,
    mill_plant,
    plant,
)
from tests.running import Processes


@pytest.fixture(scope="module")
def at_once(books_url, books_client, tmp_path_factory):
    """Send each (method, path, body, optional parameters) from a thread of its own.

    The database's default is the strictest isolation level, which the service must override.
    """

    def send(server, call):
        return server.send(*call[:3], **dict(*call[3:]))

    def send_all(calls):
        with ThreadPoolExecutor(len(calls)) as pool:
            return list(pool.map(send, cycle(servers), calls))

    set_database_defaults(books_url, default_transaction_isolation="serializable")
    with closing(Processes(tmp_path_factory.mktemp("races"), database_url=books_url)) as processes:
        servers = Erp(processes.serve(workers=0).client), Erp(books_client)
        yield send_all
    set_database_defaults(books_url)


def statuses(answers):
    return Counter(answer.status_code for answer in answers)


def reserving(body):
    return "POST", f"{SUPPLY}/reservations", body | {"today": day(1)}


def accepting(job):
    return "POST", f"/v1/jobs/{job}/plans/0/accept", None


def test_of_200_reservations_for_50_units_exactly_50_hold(erp, at_once):
    erp.put(SUPPLY, {"supply": [row(50)]})
    answers = at_once([reserving(request(f"R{n}", A=1)) for n in range(200)])
    assert statuses(answers) == {201: 50, 409: 150}
    assert len(erp.get("/v1/reservations", limit=200)["items"]) == 50
    assert erp.available() == {1: 0}


def test_of_eight_plans_for_one_slab_one_wins(erp, at_once):
    erp.put(SLABS, {"slabs": [slab()]})
    for number in range(8):
        erp.put(f"/v1/order-books/{number}", {"orders": [order()]})
    jobs = [erp.solve({"order_book_id": number, "inventory_id": "main"}) for number in range(8)]
    assert statuses(at_once(list(map(accepting, jobs)))) == {201: 1, 409: 7}


def test_items_in_opposite_orders_never_deadlock(erp, at_once):
    erp.put(SUPPLY, {"supply": [row(40), row(40, item="B")]})
    needs = [{"A": 1, "B": 1}, {"A": 1, "B": 1}, {"B": 1, "A": 1}] * 12
    answers = at_once([reserving(request(f"R{n}", **each)) for n, each in enumerate(needs)])
    assert statuses(answers) == {201: 36}
    assert erp.available("A") == erp.available("B") == {1: 4}


def test_one_call_that_is_sent_many_times_counts_once(erp, at_once):
    erp.put(SUPPLY, {"supply": [row(50)]})
    assert statuses(at_once([reserving(request(A=1))] * 8)) == {201: 1, 200: 7}
    assert statuses(at_once([("PUT", SLABS, {"slabs": [slab()]})] * 8)) == {201: 1, 200: 7}
    erp.put(ORDERS, {"orders": [order()]})
    assert statuses(at_once([accepting(erp.solve())] * 8)) == {201: 1, 200: 7}
    guarded = ("PATCH", SLABS, {}, {"headers": {"If-Match": '"8"'}})
    assert statuses(at_once([guarded] * 8)) == {200: 1, 412: 7}


def test_uploads_of_both_books_fulfil_the_same_reservations_at_once(erp, at_once):
    names = list("ABCDEFGH")
    erp.stock_up([order(weight=160)], list(map(slab, names)))
    job = erp.solve()
    ids = [erp.accept(job, slab_ids=[name])["id"] for name in names]
    calls = [
        call
        for pair in zip(ids[::2], ids[1::2], strict=True)
        for call in [
            ("PATCH", ORDERS, {}, {"fulfils": pair}),
            ("PATCH", SLABS, {}, {"fulfils": pair[::-1]}),
        ]
    ]
    assert statuses(at_once(calls)) == {200: 8}
    assert len(erp.get("/v1/reservations", status="fulfilled")["items"]) == 8


def test_shipments_amendments_and_uploads_of_the_request_book_never_deadlock(erp, at_once):
    requests = {"requests": [request("R", A=30), request("Q", A=30)]}
    erp.put(REQUESTS, requests)
    erp.put(SUPPLY, {"supply": [row(100)]})
    job = erp.solve(PROMISING)
    erp.accept(job)
    calls = [
        call
        for n in range(6)
        for call in [
            ("PATCH", SUPPLY, {"shipped": [shipment(str(n // 2), A=5)]}),
            ("PUT", f"{SUPPLY}/reservations/Q", request("Q", A=20) | {"today": day(1)}),
            ("PUT", REQUESTS, requests),
            accepting(job),
        ]
    ]
    assert statuses(at_once(calls)) == {200: 24}
    assert erp.available() == {1: 100 - 15 - 20}


def test_split_reservations_share_each_receipt_exactly(erp, at_once):
    erp.put(SUPPLY, {"supply": [row(10), row(11, 8), row(12, 9)]})
    terms = {"max_deliveries": 2, "partial": True}
    answers = at_once([reserving(request(f"R{n}", A=4) | terms) for n in range(16)])
    assert statuses(answers) == {201: 9, 409: 7}
    assert held_by_day(erp) == {5: 10, 8: 11, 9: 12}


def test_repromises_race_with_each_other_and_with_new_reservations(erp, at_once):
    """The plans move R and S forward, onto the stock that the new requests want too."""
    erp.put(SUPPLY, {"supply": [row(4), row(16, 9)]})
    for name in "RS":
        erp.reserve(request(name, A=10) | {"max_deliveries": 2, "late_penalty_per_day": 0.01})
    erp.put(SUPPLY, {"supply": [row(12), row(16, 9)]})
    jobs, new = [erp.repromise(), erp.repromise()], [request(f"N{n}", A=1) for n in range(12)]
    answers = at_once([*map(accepting, jobs), *map(reserving, new), *map(accepting, jobs)])
    accepted, reserved = statuses([*answers[:2], *answers[-2:]]), statuses(answers[2:-2])
    assert accepted in ({201: 1, 200: 1, 409: 2}, {409: 4})
    assert reserved == {201: 8, 409: 4}
    promises = erp.promises()
    assert [promises[name]["lines"] for name in "RS"] == [lines(A=10)] * 2
    assert not any(each["risks"] for each in promises.values())
    assert held_by_day(erp) == {5: 12, 9: 16}
    early = sum(schedule(promises[name]).get(5, {"A": 0})["A"] for name in "RS")
    assert early == (12 if accepted[201] else 4)


def held_by_day(erp):
    held = Counter()
    for promise in erp.promises().values():
        held.update({on: quantities["A"] for on, quantities in schedule(promise).items()})
    return held


def test_a_job_is_either_accepted_or_deleted(erp, at_once):
    erp.stock_up([order()], [slab()])
    job = erp.solve()
    accepted, deleted = at_once([accepting(job), ("DELETE", f"/v1/jobs/{job}", None)])
    assert (accepted.status_code, deleted.status_code) in {(201, 409), (404, 204)}


@pytest.mark.parametrize("cap", [0, None])
def test_of_eight_plans_for_the_same_hours_as_many_win_as_fit(erp, at_once, cap):
    names, jobs = "ABCDEFGH", []
    erp.put(PLANT, plant(*(item(name, None) for name in names), lines=[line(max_overtime=cap)]))
    for name in names:
        erp.patch(PLANT, {"upsert": [item(name, [2, 0, 0])]})
        jobs.append(erp.solve(SCHEDULING))
        erp.patch(PLANT, {"upsert": [item(name, None)]})
    erp.patch(PLANT, {"upsert": [item(name, [2, 0, 0]) for name in names]})
    assert statuses(at_once(list(map(accepting, jobs)))) == {201: 3, 409: 5}
    assert list(firm_lots(erp).values()) == [2, 2, 2]


def test_plans_for_the_same_demand_make_it_once(erp, at_once):
    jobs = []
    for name in "LMNO":
        hours = [line(each, 10 if each == name else 0) for each in "LMNO"]
        erp.put(PLANT, plant(item("A", [4, 0, 0]), lines=hours))
        jobs += [erp.solve(SCHEDULING), erp.solve(SCHEDULING)]
    erp.patch(PLANT, {"lines": list(map(line, "LMNO"))})
    assert statuses(at_once(list(map(accepting, jobs)))) == {201: 1, 200: 1, 409: 6}
    assert list(firm_lots(erp).values()) == [4]


def test_a_plan_that_meets_a_lost_shift_is_refused_or_at_risk(erp, at_once):
    erp.put(PLANT, plant())
    shift = "PATCH", PLANT, {"lines": [line(capacity=[2, 10, 10])]}
    accepted, patched = at_once([accepting(erp.solve(SCHEDULING)), shift])
    assert (accepted.status_code, len(patched.json()["at_risk"])) in {(201, 1), (409, 0)}


def test_of_100_reservations_with_make_exactly_the_30_free_hours_are_held(erp, at_once):
    erp.put(PLANT, dated_plant(item("A", None, setup_time=0)))
    erp.put(SUPPLY, {"supply": [], "plant_id": "main"})
    answers = at_once([reserving(request(f"R{n}", A=1) | MAKE) for n in range(100)])
    assert statuses(answers) == {201: 30, 409: 70}
    assert sum(lot["hours"] for each in answers for lot in each.json().get("lots", ())) == 30
    assert capacity(erp) == [0, 0, 0]


def test_reservations_with_make_race_with_an_accept_and_an_upload(erp, at_once):
    erp.put(PLANT, dated_plant(item("A", None), item("B", [5, 0, 0])))
    erp.put(SUPPLY, {"supply": [], "plant_id": "main"})
    terms, job = MAKE | {"max_days_late": 0}, erp.solve(SCHEDULING)
    calls = [reserving(request(f"R{n}", 7, A=1) | terms) for n in range(12)]
    calls[1:1] = [accepting(job), ("PATCH", PLANT, {"lines": [line(capacity=8)]})]
    calls += [("POST", f"{SUPPLY}/quotes", calls[0][2])] * 6
    answers = at_once(calls)
    assert statuses(answers).keys() <= {200, 201, 409}
    held = erp.get("/v1/reservations", at_risk=False)["items"]
    hours = sum(lot["quantity"] + 1 for each in held for lot in each["lots"])
    assert hours in (4, 8)  # It is 4 if the upload has put the plan's 6 hours at risk.
    assert sum(each.status_code == 201 for each in answers) - len(held) <= 1


def test_of_eight_supply_plans_that_name_a_plant_one_wins(erp, at_once):
    erp.put(PLANT, dated_plant())
    body = {"supply": [], "plant_id": "main"}
    calls = [("PUT", f"/v1/supply-plans/{n}", body) for n in range(8)]
    assert statuses(at_once(calls)) == {201: 1, 409: 7}


def test_a_supply_plan_that_changes_its_plant_never_deadlocks(erp, at_once):
    """One plant is older than the supply plan and one is newer, so both lock orders occur."""
    erp.put("/v1/plants/old", dated_plant())
    erp.put(SUPPLY, {"supply": [row(50, item="X")], "plant_id": "old"})
    erp.put("/v1/plants/new", dated_plant())
    calls = [
        call
        for n, name in enumerate(["new", "old"] * 4)
        for call in [
            ("PATCH", SUPPLY, {"plant_id": name}),
            ("PATCH", f"/v1/plants/{name}", {}),
            reserving(request(f"R{n}", X=1) | MAKE),
        ]
    ]
    assert statuses(at_once(calls)) == {200: 16, 201: 8}


def test_plans_of_three_kinds_for_one_mill_hold_whole_or_not_at_all(erp, at_once):
    """Each plan needs the one slab, or most of the first week's hours, or both."""
    erp.stock_up([mill_order(weight=11)], [slab(weight=3)])
    erp.put(PLANT, plant(item("A", None), item("B", [8, 0, 0])))
    others = [erp.solve(SCHEDULING), erp.solve(MATCHING)]
    erp.put(PLANT, mill_plant())
    mills = [erp.solve(MILL), erp.solve(MILL)]
    erp.patch(PLANT, {"upsert": [item("B", [8, 0, 0])]})
    answers = at_once(list(map(accepting, [*mills, *others])))
    codes = [answer.status_code for answer in answers]
    assert codes in ([201, 409, 409, 409], [409, 201, 409, 409], [409, 409, 201, 201])
    assert len(erp.get("/v1/reservations")["items"]) == codes.count(201)
    assert firm_lots(erp) == ({"B/L/W1": 8} if codes[2] == 201 else {"A/L/W1": 8})
    assert erp.next_problem()["orders"][0]["weight"] == 8


def test_mill_plans_with_other_slabs_serve_an_order_once(erp, at_once):
    erp.stock_up([mill_order()], [slab(name, 3) for name in "STUV"])
    erp.put(PLANT, mill_plant())
    bans = [{"slab_id": name, "order_id": "O"} for name in "STUV"]
    jobs = [erp.solve(MILL | {"rules": {"forbidden": bans[:n] + bans[n + 1 :]}}) for n in range(4)]
    assert statuses(at_once(list(map(accepting, jobs)))) == {201: 1, 409: 3}
    assert (erp.next_problem()["orders"][0]["weight"], firm_lots(erp)) == (5, {"A/L/W1": 5})
