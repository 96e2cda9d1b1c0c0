"""A client that openapi-python-client generates from the OpenAPI file can use the service."""

import json
import subprocess
import sys
from importlib import import_module
from io import BytesIO

import pytest

from app.planning.kinds import KINDS
from tests import manual
from tests.openapi import published

#: Without this, the generator leaves out the routes that answer with nothing but a workbook.
CONFIG = """
content_type_overrides:
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
post_hooks: []
"""


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """`generated("api.jobs.get_job")` is that module of the client."""
    folder = tmp_path_factory.mktemp("client")
    (folder / "config.yaml").write_text(CONFIG)
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    options = ["--path", published.FILE, "--config", "config.yaml", "--meta", "none"]
    subprocess.run([*command, *options], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: import_module(f"millplan_client.{name}")


@pytest.fixture
def call(generated, new_client):
    url = str(new_client(api_keys="erp:secret").base_url)
    client = generated("client").AuthenticatedClient(url, "secret", httpx_args={"trust_env": False})
    with client:
        yield lambda name, *path, **more: generated(f"api.{name}").sync(
            *path, client=client, **more
        )


def test_the_client_uploads_a_file_submits_a_job_and_accepts_its_plan(
    generated, call, solve_queued
):
    models = generated("models")
    stock = generated("types").File(BytesIO(b"id,weight\n007,21.2\n008,9\n"))
    assert call("inventories.put_inventory", "yard", body=stock).size == 2
    orders = [models.Order(id="SO-1", weight=20.5)]
    book = models.OrderBook(orders=orders)
    assert call("order_books.put_order_book", "open", body=book).created

    problem = models.MatchingSubmission(order_book_id="open", inventory_id="yard")
    job = call("matching.submit_matching_job", body=problem)
    assert job.sources["inventory"].version == 1
    assert call("jobs.get_result", job.id).code == "no_result"
    solve_queued()

    result = call("jobs.get_result", job.id)
    plan = call("jobs.get_plan", job.id, result.recommended)
    assert [(cut.slab_id, cut.weight) for cut in plan.assignments] == [("007", 20.5)]
    assert plan.waste == 0.7
    assert call("reservations.accept_plan", job.id, result.recommended).status == "held"


def test_the_client_parses_the_manuals_webhook_event(generated):
    (example,) = manual.blocks(manual.REFERENCE / "webhooks.md", "json")
    event = generated("models").ReservationChangedEvent.from_dict(json.loads(example))
    assert (event.timestamp.year, event.data.at_risk) == (2027, True)


def test_the_client_parses_each_kind_and_its_rerun_into_the_right_classes(
    generated, call, solve_queued
):
    for kind in KINDS:
        workbook = call(f"{kind}.get_{kind}_template", example=True)
        job = call(f"{kind}.submit_{kind}_job", body=workbook)
        solve_queued()
        answers = [
            call("jobs.get_problem", job.id),
            call("jobs.get_result", job.id),
            call("jobs.get_plan", job.id, 0),
        ]
        names = [name.format(kind.title()) for name in ("{}Problem", "{}Result", "Explained{}Plan")]
        assert [type(answer).__name__ for answer in answers] == names

    cut = answers[-1].matching.assignments[0]
    models = generated("models")
    pair = models.Pair(slab_id=cut.slab_id, order_id=cut.order_id)
    rerun = call("jobs.rerun_job", job.id, body=models.Rerun(name="Not that cut", forbid=[pair]))
    assert (rerun.kind, rerun.name, rerun.parent_id) == ("mill", "Not that cut", job.id)
    solve_queued()
    assert cut.slab_id in [each.id for each in call("jobs.get_plan_changes", rerun.id, 0).items]
