"""The manual's examples run, and its links are valid.

A page's `bash` blocks run as one script, and then its `python` blocks as another: in an empty
folder, with `$URL` set to a service that holds nothing. A `json problem KIND` block is solved.
Blocks marked `sh` or `text` are not run.
"""

import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from app.planning.kinds import KINDS
from tests import manual
from tests.books.erp import Erp, wipe
from tests.running import Processes

RUNNERS = {"bash": ["bash", "-exo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
PROBLEMS = {f"json problem {kind}": kind for kind in KINDS}
SHOWN_ONLY = {"sh", "text", "json", "csv", "yaml", "mermaid"}


def each_page(with_any=None):
    pages = [page for page in manual.PAGES if not with_any or manual.marks(page) & set(with_any)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def database_url(new_database):
    return new_database()


@pytest.fixture(scope="module")
def service(database_url, tmp_path_factory):
    with closing(Processes(tmp_path_factory.mktemp("docs"), database_url=database_url)) as started:
        yield started.serve().client


@each_page(with_any=RUNNERS)
def test_the_scripts_run(page, service, database, tmp_path):
    if not (shutil.which("curl") and shutil.which("jq")):
        pytest.skip("the examples need curl and jq")
    wipe(database)
    variables = os.environ | {
        "URL": str(service.base_url),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "127.0.0.1",
    }
    for mark, runner in RUNNERS.items():
        command = [*runner, "\n".join(manual.blocks(page, mark))]
        ran = subprocess.run(command, cwd=tmp_path, env=variables, stdin=subprocess.DEVNULL)
        assert ran.returncode == 0, f"the {mark} blocks failed"
    assert Erp(service).get("/v1/jobs", status="failed")["items"] == []


@each_page(with_any=PROBLEMS)
def test_the_problems_are_solved(page, service):
    erp = Erp(service)
    for mark, kind in PROBLEMS.items():
        for problem in manual.blocks(page, mark):
            job = erp.post(f"/v1/{kind}/jobs", problem.encode(), 200, headers={"Prefer": "wait=60"})
            assert erp.get(f"/v1/jobs/{job['id']}/result")["plans"]


@each_page()
def test_every_code_block_has_a_known_language(page):
    assert manual.marks(page) - {*RUNNERS, *PROBLEMS, *SHOWN_ONLY} == set()


@each_page()
def test_relative_links_resolve(page):
    def resolves(link):
        target = page.parent / unquote(link.path) if link.path else page
        return target.exists() and (not link.fragment or link.fragment in manual.anchors(target))

    links = [urlsplit(link) for link in manual.links(page)]
    assert [link.geturl() for link in links if not link.scheme and not resolves(link)] == []
