"""The books and jobs of `serve --example`."""

from app.cli import example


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
