"""A worker takes jobs only once all solvers are loaded."""

import os
import subprocess
import sys
from importlib import import_module

import pytest
from numba import njit
from numba.core import config

from app.cli import worker
from app.processes import start_child
from app.settings import CannotStart
from app.worker import warm

KERNELS = "app.planning.scheduling.solver.unsplit.paths"
LOADING = f"""
from app.worker.warm import allow_temporary_cache, notify_on_compile

allow_temporary_cache()
with notify_on_compile(print):
    import {KERNELS}
"""


def test_without_a_writable_cache_a_temporary_copy_is_used_and_removed(tmp_path):
    """The superuser can write everywhere, so the test names a locator that never finds a folder."""
    import_module(KERNELS)
    unwritable = {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator", "TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", LOADING]
    done = subprocess.run(command, env=os.environ | unwritable, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert done.stderr.count(f"is writable, so {tmp_path}") == 1
    assert list(tmp_path.iterdir()) == []


def test_a_worker_that_cannot_load_a_solver_stops_with_the_cause(settings, monkeypatch):
    monkeypatch.setitem(sys.modules, "app.planning.matching.solve", None)
    monkeypatch.setattr(config, "CACHE_LOCATOR_CLASSES", "")  # The worker changes it.
    monkeypatch.setattr(worker, "Worker", lambda _: pytest.fail("The worker would take jobs."))
    with pytest.raises(CannotStart, match=r"cannot be loaded: ModuleNotFound.*matching\.solve"):
        worker.run(None, settings)


def test_a_second_process_helps_only_once_something_is_compiled(monkeypatch):
    helpers = []

    def start(*command, **options):
        helpers.append(start_child(*command, **options))
        return helpers[-1]

    monkeypatch.setattr(warm, "start_child", start)
    with warm._second_compiler([]):
        assert not helpers
        for number in (1, 0.5):
            assert njit(lambda x: 2 * x)(number) == 2 * number
    assert [helper.returncode for helper in helpers] == [0]
