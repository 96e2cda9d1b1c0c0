"""One real `millplan serve` with a worker, and one headless Chromium, for all of these tests."""

import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from app.db.engine import Database
from app.settings import Settings
from tests.books.erp import Erp, wipe
from tests.running import Processes

_NO_BROWSER = (
    "The pages' tests need Chromium: install the package `chromium-headless-shell` or `chromium`, "
    "or run `.venv/bin/playwright install chromium`."
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
#: The headless shell opens a page several times faster than the whole browser.
PROGRAMS = ["chromium-headless-shell", "chromium", "chromium-browser"]
_TIMEOUT_MS = 90_000
#: A page that waits for a job asks again after a second. In these tests, it asks sooner.
_QUICK_TIMERS = "{ const set = setTimeout; window.setTimeout = (f, ms) => set(f, ms / 8); }"


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        names = [*PROGRAMS, playwright.chromium.executable_path]
        if not (program := next(filter(None, map(shutil.which, names)), None)):
            is_required = os.environ.get("MILLPLAN_REQUIRE_BROWSER") == "1"
            (pytest.fail if is_required else pytest.skip)(_NO_BROWSER)
        expect.set_options(timeout=_TIMEOUT_MS)
        flags = [*QUIET, "--disable-gpu", "--disable-software-rasterizer"]  # They save a tenth.
        with closing(playwright.chromium.launch(executable_path=Path(program), args=flags)) as it:
            yield it


@pytest.fixture(scope="session")
def service(new_database, tmp_path_factory):
    url = new_database()
    with (
        closing(Processes(tmp_path_factory.mktemp("pages"), database_url=url)) as processes,
        closing(Database(Settings(database_url=url))) as database,
    ):
        yield processes.serve(threads=1).client, database


@pytest.fixture
def erp(service):
    """The API of the service, with nothing stored."""
    client, database = service
    wipe(database)

    def wait_for_jobs():
        for job in client.get("/v1/jobs").json()["items"]:
            client.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60"})

    return Erp(client, wait_for_jobs)


def _watched_page(browser, client, faults):
    """A page without cookies. A script error, a breach of the content policy, a dialog and a
    request to another host each add to `faults`.
    """
    url = str(client.base_url)
    context = browser.new_context(base_url=url)
    context.set_default_timeout(_TIMEOUT_MS)
    context.add_init_script(_QUICK_TIMERS)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
    page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent))
    return page


@pytest.fixture
def new_page(browser):
    """`new_page(client)`: the start page of that client's service, in a browser of its own."""
    faults, pages = [], []

    def open_page(client):
        pages.append(page := _watched_page(browser, client, faults))
        page.goto("/")
        return page

    yield open_page
    for page in pages:
        page.context.close()
    assert not faults


@pytest.fixture(scope="package")
def shared_page(browser, service):
    """A new page starts a process, which takes as long as several clicks."""
    faults = []
    return _watched_page(browser, service[0], faults), faults


@pytest.fixture
def page(shared_page, erp):
    """A page for the service of `erp`. A test starts by going to an address."""
    page, faults = shared_page
    faults.clear()
    yield page
    assert not faults
