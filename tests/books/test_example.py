"""The example books: those of `serve --example`, and those that the pages offer."""

from datetime import date

from app.cli import example
from app.planning.kinds import KINDS
from tests.books.erp import PROMISING, REQUESTS, SUPPLY


def test_a_second_start_leaves_the_example_as_the_user_has_changed_it(erp, database, settings):
    def start():
        with database.transaction() as session:
            return example.matching_job(session, settings), example.mill_job(session, settings)

    jobs, orders = start(), "/v1/order-books/example-orders"
    erp.put(orders, {"orders": []})
    erp.delete("/v1/inventories/example-slabs")
    assert start() == jobs
    erp.delete(f"/v1/jobs/{jobs[1].id}")
    assert start() == (jobs[0], None)
    assert (erp.get(orders)["orders"], erp.get("/v1/inventories")["items"]) == ([], [])


def test_a_downloaded_book_is_as_far_from_today_as_in_the_example_problem(erp):
    def days_ahead(problem):
        dates = [each["due"] for each in problem["requests"]]
        dates += [each["date"] for each in problem["supply"] if each.get("date")]
        today = date.fromisoformat(problem["today"])
        return sorted(date.fromisoformat(each) - today for each in dates)

    for path, kind in (REQUESTS, "request_book"), (SUPPLY, "supply_plan"):
        erp.put(path, erp.send("GET", f"/templates/{kind}", example=True).content)
    stored = erp.next_problem(PROMISING | {"today": None})
    assert days_ahead(stored) == days_ahead(KINDS["promising"].example())
