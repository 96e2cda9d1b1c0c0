"""Re-plan a matching problem with its own best plan as the baseline, and count the changed slabs.

First one cut of the plan is pinned. Then some slabs are removed and some orders are added.
With `--reruns`, a service of its own reruns one job: with one pin, and with each of 20 bans.
"""

import argparse
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx

from app import planning
from benchmarks.cases import find_cases
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.variations import Document, a_day_later
from tests.running import Processes
from tests.service.problems import ended, submit

_BANS = 20


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replanning", description=__doc__)
    parser.add_argument("places", nargs="+", type=Path, help="problem documents or their folders")
    parser.add_argument("--name", default="plant-week")
    parser.add_argument("--share", type=float, default=0.02, help="of the slabs, and of the orders")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--reruns", action="store_true")
    parser.add_argument("--time-limit", type=float, default=10, help="of each rerun")
    parser.add_argument("--max-plans", type=int, default=1, help="of each rerun")
    arguments = parser.parse_args(argv)
    if not (cases := find_cases(arguments.places, [arguments.name])):
        parser.error(f"no problem is named {arguments.name}")
    if arguments.reruns:
        options = {name: getattr(arguments, name) for name in ("time_limit", "max_plans")}
        with TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
            _reruns(processes.serve().client, cases[0].document() | {"options": options})
        return

    def run(title: str, problem: Document, seconds: int = 10, **rules: object) -> list[Document]:
        options = {"time_limit": seconds, "max_plans": 1, "threads": arguments.threads}
        problem = problem | {"rules": problem.get("rules", {}) | rules, "options": options}
        result = planning.solve("matching", problem)
        cuts: list[Document] = result.plans[0].model_dump()["assignments"]
        changed = _changed_slabs(problem, best, cuts) if best else ""
        objective = figure(float(result.plans[0].objective))
        print_row(title, seconds, result.status, objective, f"{result.seconds:.2f}", changed)
        return cuts

    print_header("run", "limit (s)", "status", "objective", "time (s)", "changed slabs")
    first, best = cases[0].document(), list[Document]()
    best = run("the first plan", first)
    baseline, pins = {"baseline": {"assignments": best}}, [best[len(best) // 2]]
    run("one pin, no baseline", first, pinned=pins)
    run("one pin, baseline", first | baseline, pinned=pins)
    later = a_day_later(first, arguments.share)
    run("a day later, no baseline", later)
    run("a day later, baseline", later | baseline)
    for seconds in (1, 10):
        run("a day later, baseline, `change_cost` 1", later | baseline, seconds, change_cost=1)


def _reruns(client: httpx.Client, problem: Document) -> None:
    def recommended(job: str) -> str:
        ended(client, job)
        return f"{job}/plans/{client.get(f'{job}/result').json()['recommended']}"

    def changed_slabs(**asked: object) -> int:
        rerun = client.post(f"{first}/reruns", json=asked).raise_for_status().headers["Location"]
        return int(client.get(f"{recommended(rerun)}/changes").json()["count"])

    first = submit(client, problem)
    cuts = client.get(recommended(first)).json()["assignments"]
    priced = {"rules": {"change_cost": 1}}
    spread = (cuts[at * len(cuts) // _BANS] for at in range(_BANS))
    counts = [changed_slabs(forbid=[cut], change=priced) for cut in spread]
    print_header("rerun", "slabs that differ: median", "most", "each")
    print_row("one pin", count := changed_slabs(pin=[cuts[len(cuts) // 2]]), count, count)
    print_row("one ban, `change_cost` 1", median(counts), max(counts), " ".join(map(str, counts)))


def _changed_slabs(problem: Document, before: list[Document], after: list[Document]) -> int:
    """The slabs of the problem that had cuts before, and do not have exactly those after."""
    old, new = (defaultdict[str, set[tuple[object, ...]]](set) for _ in range(2))
    for by_slab, cuts in ((old, before), (new, after)):
        for cut in cuts:
            by_slab[cut["slab_id"]].add((cut["order_id"], cut["pieces"], cut["weight"]))
    return sum(old[name] != new[name] for name in old.keys() & {s["id"] for s in problem["slabs"]})


if __name__ == "__main__":
    main()
