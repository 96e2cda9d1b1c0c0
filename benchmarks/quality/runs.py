"""One run of a problem in this process, with some search steps switched off."""

from dataclasses import replace
from time import monotonic
from typing import Any

from app.planning.kinds import KINDS
from app.planning.schema.result import Result
from app.planning.search.budget import Budget
from benchmarks.cases import kind_of
from benchmarks.quality.problems import Document


def solve(problem: Document, seed: int, without: frozenset[str]) -> Result[Any]:
    """Run `auto`. The clock includes reading the problem, but not loading the solver."""
    kind = KINDS[kind_of(problem)]
    kind.prepare("auto")
    started = monotonic()
    stated = kind.problem.read(problem | {"options": problem["options"] | {"seed": seed}})
    budget = replace(Budget.of(stated.options, started=started), switched_off=without)
    return kind.solve(stated, budget)


def sense_of(result: Result[Any]) -> int:
    """Return 1 where the objective is maximised, and -1 where it is minimised."""
    return -1 if result.kind in ("scheduling", "mill") else 1
