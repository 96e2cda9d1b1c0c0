"""A problem taken apart into components, and put together again as they improve."""

from functools import partial
from threading import RLock

import numpy as np

from app.planning.choice.best import Best
from app.planning.choice.model import Selection
from app.planning.choice.parts import Part, component, split
from app.planning.choice.task import Task
from app.planning.common.threads import Chore


class Assembly:
    """Components are numbered. Each is built when it is first asked for: there may be thousands."""

    def __init__(self, task: Task) -> None:
        self._task, self._best = task, task.best
        choice, start = task.best.choice, task.best.selection
        self._members = split(choice)
        self._selection = choice.best_options(choice.gain)
        if start is not None:  # A group that uses no limit keeps its most gainful option.
            users = np.diff(choice.first_use[choice.first_option]) > 0
            self._selection[users] = start[users]
        self._found_by = dict.fromkeys(task.best.found_by)
        self._built: dict[int, Task] = {}
        self._lock = RLock()
        self._news = Chore(self._publish)
        self.assemble()

    def unproved(self) -> list[int]:
        proved = {at for at, task in self._built.items() if task.best.proved}
        return [at for at in range(len(self._members)) if at not in proved]

    def size(self, at: int) -> int:
        return len(self._members[at][0]) + 1

    def component(self, at: int) -> Task:
        if len(self._members) == 1:
            return self._task
        if at not in self._built:
            part = component(self._best.choice, *self._members[at])
            best = Best(
                part.choice,
                on_selection=partial(self._take, part),
                on_bound=self._note_change,
                on_infeasible=self._best.close,
            )
            best.offer(part.own(self._selection), self._best.found_by)
            self._built[at] = self._task.within(part, best)
        return self._built[at]

    def done(self) -> bool:
        """Whether the whole needs no more work. Steps ask often, so this also assembles it."""
        if self._changed:
            self._news.if_due()
        return self._best.done()

    def assemble(self) -> None:
        self._news.now()

    def _publish(self) -> None:
        with self._lock:
            self._changed = False
            bounds = [task.best.bound for task in list(self._built.values())]
            self._best.offer(self._selection, list(self._found_by))
            if len(bounds) == len(self._members):
                self._best.tighten(sum(bounds))

    def _take(self, part: Part, own: Selection, _: int, found_by: list[str]) -> None:
        with self._lock:
            self._selection[part.groups] = part.options[own]
            self._found_by |= dict.fromkeys(found_by)
            self._changed = True

    def _note_change(self, _: int) -> None:
        self._changed = True
