"""No user's time limit pays for compiling, or for loading a solver."""

import os
import subprocess
import sys

import pytest

from app.planning.kinds import KINDS

SCRIPT = """
import sys
from numba.core import event
from app import planning
from app.planning.kinds import KINDS

kind = KINDS[sys.argv[1]]
for method in reversed(kind.problem.methods):
    problem = kind.plain_example() | {"options": {"method": method, "time_limit": 0.5}}
    if "partial: false" in kind.problem.methods[method].refuses:
        free = {"partial": True, "required": False, "min_delivery": 0}
        problem["requests"] = [request | free for request in problem["requests"]]
    kind.prepare(method)
    loaded = set(sys.modules)
    with event.install_recorder("numba:compile") as compiles:
        planning.solve(kind.name, problem)
    solvers = ("app", "ortools", "scipy")
    late = {name for name in set(sys.modules) - loaded if name.startswith(solvers)}
    assert not compiles.buffer and not late, (method, compiles.buffer, late)
"""
NOTIFYING = """
from app.worker.warm import notify_on_compile

with notify_on_compile(print):
    import app.planning.scheduling.solver.unsplit.paths
"""


def test_compiling_gives_one_notice_and_loading_from_the_cache_gives_none(tmp_path):
    own_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", NOTIFYING]
    outputs = [subprocess.check_output(command, env=own_cache, text=True) for _ in range(2)]
    assert [text.count("Compiling the solvers") for text in outputs] == [1, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_prepared_method_compiles_and_loads_nothing_more(kind):
    ran = subprocess.run([sys.executable, "-c", SCRIPT, kind], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
