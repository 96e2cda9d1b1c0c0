"""The manual's examples run, and its links are valid.

A page's `bash` blocks run as one script, in an empty folder. All pages use one service at `$URL`,
as they do for a reader who follows them all. The script must print each `text output` block.
`python` blocks are run too, and a `json problem KIND` block is solved. Other blocks are only shown.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from app import planning
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_json
from tests import manual
from tests.running import ROOT

PROBLEMS = {f"json problem {kind}": kind for kind in KINDS}
MARKS = {"bash", "text output", "python", *PROBLEMS, "sh", "text", "json", "mermaid"}


@pytest.mark.skipif(not all(map(shutil.which, ["curl", "jq"])), reason="needs curl and jq")
def test_the_scripts_run(client, solve_queued, tmp_path):
    variables = os.environ | {
        "URL": str(client.base_url),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "127.0.0.1",
    }
    printed = tmp_path / "printed"
    for page in manual.PAGES:
        if not (blocks := manual.blocks(page, "bash")):
            continue
        command = ["bash", "-exo", "pipefail", "-c", "\n".join(blocks)]
        with printed.open("w") as output:
            script = subprocess.Popen(
                command, cwd=tmp_path, env=variables, stdin=subprocess.DEVNULL, stdout=output
            )
        while script.poll() is None:
            solve_queued()
            time.sleep(0.02)
        assert script.returncode == 0, f"{page} failed after it printed {printed.read_text()}"
        for block in manual.blocks(page, "text output"):
            assert block in printed.read_text(), page


def test_the_python_blocks_run():
    blocks = [block for page in manual.PAGES for block in manual.blocks(page, "python")]
    assert blocks
    for block in blocks:
        exec(block, {})


@pytest.mark.parametrize("mark", PROBLEMS)
def test_the_problems_are_solved(mark):
    problems = [block for page in manual.PAGES for block in manual.blocks(page, mark)]
    assert problems
    for problem in problems:
        assert planning.solve(PROBLEMS[mark], read_json(problem)).plans


def test_every_code_block_has_a_known_language():
    assert {mark for page in manual.PAGES for mark in manual.marks(page)} <= MARKS


def targets(page):
    """The file and the anchor of each relative link."""
    for link in map(urlsplit, manual.links(page)):
        if not link.scheme:
            yield (page.parent / unquote(link.path or page.name)).resolve(), link.fragment


def test_relative_links_resolve():
    broken = [
        f"{page}: {file}#{anchor}"
        for page in manual.PAGES
        for file, anchor in targets(page)
        if not file.exists() or (anchor and anchor not in manual.anchors(file))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    readme = ROOT / "README.md"
    listed = {file for file, _ in targets(readme)}
    assert [page for page in manual.PAGES if page != readme and page.resolve() not in listed] == []
