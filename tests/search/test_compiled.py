"""No user's time limit pays for compiling, or for loading a solver."""

import subprocess
import sys
from importlib import import_module

from app.worker.warm import notify_on_compile

# Each kind gets a process that has loaded no solver. A fork spares starting Python and Numba again.
SCRIPT = """
import os, sys
from numba.core import event, registry
from app import planning
from app.planning.kinds import KINDS

registry.cpu_target.target_context.refresh()
for kind in KINDS.values():
    if os.fork():
        assert os.wait()[1] == 0, kind.name
        continue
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
    os._exit(0)
"""
KERNEL = """
from typing import NamedTuple
from app.planning.backends.jit import kernel

class {0}(NamedTuple):
    number: int

@kernel
def double(given: {0}) -> int:
    return 2 * given.number
"""


def test_only_new_or_changed_code_is_compiled_and_gives_a_notice(tmp_path, monkeypatch):
    """The last step is an upgrade, after which the cache names a class that is gone."""
    monkeypatch.syspath_prepend(tmp_path)
    for name, is_new in (("Old", True), ("Old", False), ("Renamed", True)):
        if is_new:
            (tmp_path / "new_kernel.py").write_text(KERNEL.format(name))
        with notify_on_compile((notices := []).append):
            module = import_module("new_kernel")
        assert (len(module.double.signatures), len(notices)) == (1, is_new)
        del sys.modules["new_kernel"]


def test_a_prepared_method_compiles_and_loads_nothing_more():
    ran = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
