"""Compare the A-team with each of its members alone, as in section 5.2 of its paper.

    python -m benchmarks.ateam FOLDER/mkc.json.gz [--time-limit S] [--seed N]

Each member gets the same time and the same restarts as the team. An improver starts from
`greedy-knapsack`, as in the paper. The exit status is 1 unless the team beats every member.
"""

import argparse
import gzip
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path

from app.planning.matching.papers.constructors import CONSTRUCTORS
from app.planning.matching.papers.improvers import IMPROVERS
from app.planning.matching.papers.methods import ateam
from app.planning.matching.papers.population import context_for, restarts
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.schema.jsonio import read_json
from app.planning.search.budget import Budget

Run = Callable[[MatchingSearch], None]


def construct_only(search: MatchingSearch, name: str) -> None:
    """Run one constructor with restarts, and no improver."""
    for _ in restarts(search, context_for(search), {name: CONSTRUCTORS[name]}):
        pass


def members() -> Iterator[tuple[str, Run]]:
    """Each heuristic's name, and a run in which it works alone."""
    for name in CONSTRUCTORS:
        yield name, partial(construct_only, name=name)
    start = {"greedy-knapsack": CONSTRUCTORS["greedy-knapsack"]}
    for name, improver in IMPROVERS.items():
        yield name, partial(ateam, constructors=start, improvers={name: improver})


def measure(problem: MatchingProblem, name: str, run: Run) -> Decimal:
    """Print a row of the table, and return the checked plan's objective."""
    search = MatchingSearch(problem, Budget.of(problem.options))
    run(search)
    result, plans = search.result(), len(search.front)
    print(f"| `{name}` | {result.objective} | {plans} | {result.seconds:.1f} |", flush=True)
    return result.objective or Decimal(0)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the A-team with each member alone.")
    parser.add_argument("file", type=Path, help="a matching problem, .json or .json.gz")
    parser.add_argument("--time-limit", type=Decimal, default=Decimal(10))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    text = arguments.file.read_bytes()
    document = read_json(gzip.decompress(text) if arguments.file.suffix == ".gz" else text)
    options = {"method": "ateam", "time_limit": arguments.time_limit, "seed": arguments.seed}
    problem = MatchingProblem.read(document | {"options": options})

    print("| heuristic | objective | plans on the front | seconds |\n|---|---|---|---|")
    team = measure(problem, "ateam", ateam)
    alone = max(measure(problem, name, run) for name, run in members())
    print(f"\nThe team reached {team}, and its best member alone {alone}.")
    return 0 if team > alone else 1


if __name__ == "__main__":
    raise SystemExit(main())
