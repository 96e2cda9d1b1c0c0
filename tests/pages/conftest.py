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


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        names = [*PROGRAMS, playwright.chromium.executable_path]
        if not (program := next(filter(None, map(shutil.which, names)), None)):
            is_required = os.environ.get("MILLPLAN_REQUIRE_BROWSER") == "1"
            (pytest.fail if is_required else pytest.skip)(_NO_BROWSER)
        expect.set_options(timeout=_TIMEOUT_MS)
        with closing(playwright.chromium.launch(executable_path=Path(program), args=QUIET)) as it:
            yield it


@pytest.fixture(scope="package")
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
    return Erp(client)


@pytest.fixture
def new_page(browser):
    """`new_page(client)`: the start page of that client's service, in a browser with no cookies.

    The test fails on a script error, a breach of the content policy, a dialog or an outside host.
    """
    faults, contexts = [], []

    def open_page(client):
        url = str(client.base_url)
        contexts.append(context := browser.new_context(base_url=url))
        context.set_default_timeout(_TIMEOUT_MS)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent))
        page.goto("/")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page, erp):
    return new_page(erp.client)
