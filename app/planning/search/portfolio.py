"""Share a budget's time and threads among search steps, and alternate searching with proving."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from app.planning.search.budget import Budget

#: Some work of a search. It returns when it is finished, or soon after its budget is spent.
Work = Callable[[Budget], object]


class Task(NamedTuple):
    """Work, and its claim on the time relative to other tasks."""

    work: Work
    size: float = 1.0


class Rounds(NamedTuple):
    """The lengths of the rounds of `search_and_prove`."""

    first_seconds: float
    """The time of one thread that a task gets in the first round, per unit of its size."""
    growth: float
    """Each round is this many times as long as the one before."""


def search_and_prove(
    open_tasks: Callable[[], Sequence[Task]], rounds: Rounds, budget: Budget
) -> None:
    """Run the open tasks side by side in rounds of growing length, until none is open.

    Some tasks search for better solutions, and others try for a proof. The time for a proof is not
    known in advance. With growing rounds an easy proof comes early, and the failed attempts at a
    hard one cost only a constant share of the time.
    """
    seconds = rounds.first_seconds
    while not budget.spent and (tasks := open_tasks()):
        length = seconds * sum(task.size for task in tasks) / min(budget.threads, len(tasks))
        share_out(tasks, budget if 2 * length > budget.remaining else budget.within(length))
        seconds *= rounds.growth


def with_proof(searches: Sequence[Work], prove: Work) -> list[Task]:
    """The tasks of one round: a search for each thread, of which the first also tries for a proof.

    The proof gets half of that thread's time, or two thirds where other threads keep searching.
    """

    def search_then_prove(budget: Budget) -> None:
        searches[0](budget.share(1 / 2 if len(searches) == 1 else 1 / 3))
        prove(budget)
        searches[0](budget)  # A proof that gives up early leaves its time to the search.

    return [Task(work) for work in (search_then_prove, *searches[1:])]


def share_out(tasks: Sequence[Task], budget: Budget) -> None:
    """Give each task time in proportion to its size, out of the time that is left when it starts.

    The smallest tasks go first, because they tend to end early and leave their time to the others.
    With more threads than tasks, each task gets several.
    """
    queue = sorted(tasks, key=lambda task: task.size)
    lanes = min(budget.threads, len(queue))
    size_to_come = list(accumulate(task.size for task in reversed(queue)))[::-1]

    def run(at: int) -> None:
        work, size = queue[at]
        fraction = lanes * size / max(size_to_come[at], 1e-9) if len(queue) - at > lanes else 1
        work(replace(budget.share(fraction), threads=budget.threads // lanes))

    together([partial(run, at) for at in range(len(queue))], lanes)


def share_out_components(tasks: Sequence[Task], budget: Budget) -> None:
    """As `share_out`, but a task larger than all the others together goes last, on every thread."""
    minor = sorted(tasks, key=lambda task: task.size)
    total = sum(task.size for task in minor)
    major = [minor.pop()] if 2 * minor[-1].size > total else []
    share_out(minor, budget.share(max(sum(task.size for task in minor) / total, 0.1)))
    share_out(major, budget)


def together(calls: Sequence[Callable[[], object]], threads: int) -> None:
    """Make the calls in order, on up to this many threads, and raise what any of them raises."""
    if threads <= 1:
        for call in calls:
            call()
        return
    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(call) for call in calls]:
            future.result()
