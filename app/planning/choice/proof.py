"""Fix what the reduced costs rule out, and solve the rest exactly."""

from app.planning.choice.branch import branch, can_branch
from app.planning.choice.compact import solve_compact
from app.planning.choice.task import Task
from app.planning.search.budget import Budget

#: With less time than this for each option beyond a few, an attempt would only waste it.
_SECONDS_AN_OPTION = 5e-4
_FEW_OPTIONS = 100


def try_proof(task: Task, budget: Budget) -> None:
    if budget.spent:
        return
    best, view, _ = task.narrowed() if task.best.choice.options > _FEW_OPTIONS else task
    if (best.choice.options - _FEW_OPTIONS) * _SECONDS_AN_OPTION > budget.remaining:
        return
    if can_branch(best.choice, view):
        branch(best, view, budget.share(0.6))
    # CP-SAT is slower by the node, but it sees through symmetry and ties.
    solve_compact(best, budget)
