"""A kind of problem, as the rest of the product sees it."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from importlib import resources
from pkgutil import resolve_name
from typing import Any

from app.planning.schema.documents import Document
from app.planning.schema.jsonio import read_json
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding, Plan, Result, Verdict
from app.planning.search.budget import Budget


@dataclass(frozen=True)
class Kind:
    """A kind's documents and functions. Only `prepare` and `solve` load OR-Tools and Numba."""

    name: str
    problem: type[Problem]
    draft: type[Document]
    """A planner's own plan. A plan from a result is also a valid draft."""
    plan: type[Plan]
    explained_plan: type[Plan]
    result: type[Result[Any]]
    warn: Callable[[Any], list[Finding]]
    """`warn(problem)` lists likely mistakes in valid data."""
    check: Callable[[Any, Any], Verdict[Any]]
    """`check(problem, draft)` scores a plan exactly, and lists the rules that it breaks."""
    explain: Callable[[Any, Any], Plan]
    """`explain(problem, plan)` adds the reasons, and returns an `explained_plan`."""
    recommended: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What examples and forms state. It is no default, because older problems would change."""

    def example(self) -> dict[str, Any]:
        """A small, made-up problem document for a planner to start from."""
        return self.plain_example() | deepcopy(dict(self.recommended))

    def plain_example(self) -> dict[str, Any]:
        """The example without the recommended rules, so that every method accepts it."""
        file = resources.files(f"app.planning.{self.name}") / "example.json"
        document: dict[str, Any] = read_json(file.read_bytes())
        return document

    def prepare(self, method: str) -> None:
        """Load and compile all that a method needs. Call it before the clock starts."""
        resolve_name(self._entry_point)
        self.problem.methods[method].load()

    def solve(self, problem: Problem, budget: Budget) -> Result[Any]:
        """Run the problem's method within the budget. Every plan has passed the checker."""
        warnings = self.warnings(problem)

        def warned(result: Result[Any]) -> Result[Any]:
            return result.model_copy(update={"warnings": [*warnings, *result.warnings]})

        if report := budget.report:
            budget = replace(budget, report=lambda result: report(warned(result)))
        return warned(resolve_name(self._entry_point)(problem, budget))

    def warnings(self, problem: Problem) -> list[Finding]:
        """The figures of a problem that were rounded, and the likely mistakes in it."""
        return [*problem.rounding, *self.warn(problem)]

    def verdict(self, problem: Problem, draft: Document) -> Verdict[Any]:
        """Check a planner's own plan, and add the warnings about the problem and the plan."""
        warnings = [*self.warnings(problem), *draft.rounding]
        return self.check(problem, draft).model_copy(update={"warnings": warnings})

    @property
    def _entry_point(self) -> str:
        return f"app.planning.{self.name}.solve:solve"
