"""The best that we can do for a choice problem: a plan at once, a bound, search, then proof."""

from functools import partial
from itertools import count

from app.planning.choice.assembly import Assembly
from app.planning.choice.best import Best
from app.planning.choice.floats import view_of
from app.planning.choice.greedy import greedy
from app.planning.choice.improver import Improver
from app.planning.choice.proof import try_proof
from app.planning.choice.relaxation import relax
from app.planning.choice.task import Task
from app.planning.common.threads import share_out, together
from app.planning.search.budget import Budget

#: A compiled step cannot be cut short, so the last one starts this long before the deadline.
_LAST_SLICE_SECONDS = 0.06
_FIRST_PROOF_SECONDS = 0.3
_OPENING_SHARE = 0.6
_FIRST_SHORTLIST = 100_000
_FEW_GROUPS, _SMALL_PROOF_SECONDS = 30, 0.05


def optimise(best: Best, budget: Budget) -> None:
    """Improve on `best` and its bound until it is done or the budget is spent."""
    choice, view = best.choice, view_of(best.choice)
    budget = budget.within(budget.remaining - min(_LAST_SLICE_SECONDS, 0.01 * budget.remaining))
    budget = budget.until(best.done)
    if best.selection is None:
        best.offer(greedy(choice, view, budget), ["greedy"])
    if budget.spent:
        return
    relaxation = relax(choice, budget.share(0.4))
    if relaxation.infeasible:
        best.close()
        return
    best.tighten(relaxation.bound)
    task, most_options = Task(best, view, relaxation), _FIRST_SHORTLIST
    while not budget.spent:
        _improve(task.narrowed(most_options) if choice.options > most_options else task, budget)
        most_options *= 4


def _improve(task: Task, budget: Budget) -> None:
    best, view, lagrangian = task
    budget = budget.until(best.done)
    best.offer(greedy(best.choice, view, budget, lagrangian.duals), ["lp", "greedy"])
    Improver(task, [budget.seed]).glance(budget)
    if not budget.spent:
        _solve_components(Assembly(task.narrowed()), budget)


def _solve_components(assembly: Assembly, budget: Budget) -> None:
    """A component that outweighs all the others goes last, and has every thread."""
    budget = budget.until(assembly.done)
    _prove_small_components(assembly, budget.alone().share(0.7))
    for turn in count():
        assembly.assemble()
        if budget.spent or not (minor := sorted(assembly.unproved(), key=assembly.size)):
            return
        total = sum(map(assembly.size, minor))
        major = [minor.pop()] if 2 * assembly.size(minor[-1]) > total else []
        share = max(sum(map(assembly.size, minor)) / total, 0.1)
        work = partial(_solve_component, assembly, turn)
        share_out(minor, assembly.size, work, budget.share(share))
        share_out(major, assembly.size, work, budget)


def _prove_small_components(assembly: Assembly, budget: Budget) -> None:
    """There may be so many that an even share of the time would finish none."""
    for at in assembly.unproved():
        if assembly.size(at) <= _FEW_GROUPS and not budget.spent:
            try_proof(assembly.component(at), budget.within(_SMALL_PROOF_SECONDS))


def _solve_component(assembly: Assembly, turn: int, at: int, budget: Budget) -> None:
    if budget.spent:
        return
    task = assembly.component(at)
    budget = budget.until(task.best.done)
    try_proof(task, budget.alone().share(0.5).within(_FIRST_PROOF_SECONDS))
    if not budget.spent:
        seeds = ([budget.seed, turn, at, lane] for lane in range(budget.threads))
        first, *others = (Improver(task, seed) for seed in seeds)
        lanes = [partial(_search, other, budget.alone()) for other in others]
        together([partial(_search_and_prove, first, task, budget), *lanes], budget.threads)


def _search(improver: Improver, budget: Budget) -> None:
    improver.open(budget.share(_OPENING_SHARE))
    improver.run(budget)


def _search_and_prove(improver: Improver, task: Task, budget: Budget) -> None:
    """Each turn is three times the last. Proofs get more where other threads keep searching."""
    seconds, lead, budget = _FIRST_PROOF_SECONDS, min(budget.threads, 2), budget.alone()
    improver.open(budget.share(_OPENING_SHARE))
    while not budget.spent:
        improver.run(budget.within(seconds))
        try_proof(task, budget.within(seconds * lead))
        seconds *= 3
