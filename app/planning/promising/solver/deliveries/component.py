"""One component of a problem with part deliveries, while it is searched."""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

from app.planning.backends.cpsat import times
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import polished
from app.planning.promising.solver.deliveries.cpsat import DeliveryProgram
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent, Parent, Value, unchanged


class Component:
    """An incumbent whose bound is made of two: one on the level, and one on the objective.

    The second needs to hold only for solutions whose level is no higher than the best one's.
    """

    def __init__(
        self, model: DeliveryModel, start: tuple[Sent, tuple[str, ...]], parent: Parent[Sent]
    ) -> None:
        self.model = model
        self.incumbent = Incumbent(model, start=start, parent=parent, lift_bound=unchanged)
        self.least_level = model.level_bound
        self.most_objective = model.profit_bound
        self.tighten()

    @property
    def best(self) -> Sent:
        assert self.incumbent.best
        return self.incumbent.best.solution

    @property
    def level(self) -> int:
        """The level of the best solution."""
        return self.model.ranking.split(int(self.incumbent.value))[0]

    def offer(self, sent: Sent, step: str) -> None:
        """Polish a solution first, because the stated properties of a plan rest on the polish."""
        if self.incumbent.offer(polished(self.model, sent), [*self.incumbent.found_by, step]):
            self.tighten()

    def tighten(self, *, level: Value = 0, objective: Value = inf) -> None:
        """Record bounds. While the level is not proved, the objective cannot seem to be."""
        self.least_level = int(max(self.least_level, level))
        self.most_objective = int(min(self.most_objective, objective))
        most = self.most_objective + (self.least_level < self.level)
        self.incumbent.tighten(most - self.model.ranking.per_level * self.least_level)


class _Aim(NamedTuple):
    """A model with another objective."""

    value: Callable[[Sent], int | None]


class _Relay(NamedTuple):
    """The parent of a search for one part of a component's value."""

    component: Component
    for_level: bool

    def offer(self, sent: Sent, _found_by: Iterable[str], /) -> bool:
        self.component.offer(sent, "cpsat")
        return True

    def tighten(self, bound: Value, /) -> None:
        if self.for_level:
            self.component.tighten(level=-bound)
        else:
            self.component.tighten(objective=bound)

    def done(self) -> bool:
        return self.component.incumbent.done()


@search_step("cpsat")
def prove(component: Component, budget: Budget) -> None:
    """Solve with CP-SAT: for the lowest level if that is not proved, and then for the objective."""
    if component.least_level < component.level:
        _solve(component, budget.share(0.7), for_level=True)
    _solve(component, budget, for_level=False)


def _solve(component: Component, budget: Budget, *, for_level: bool) -> None:
    model, level, steps = component.model, component.level, component.incumbent.found_by
    budget = budget.until(component.incumbent.done)
    if not (rules := DeliveryProgram(model, component.best)).build(budget):
        return
    owing, per_break = int(model.owes.sum()), model.ranking.per_break
    saved, highest = (
        times(per_break, rules.kept) + rules.served,
        per_break * owing + int(model.promised.sum()),
    )

    def value(sent: Sent) -> int | None:
        score = model.score(sent)
        return None if score is None or score[0] > level else -score[0] if for_level else score[1]

    if for_level:
        rules.program.maximise(saved, -highest)
    else:
        if per_break:
            rules.program.at_most(times(-1, saved), level - highest)
        costs = times(model.change_cost, rules.kept)
        rules.program.maximise(rules.profit + costs, -model.change_cost * owing)
    bound = -component.least_level if for_level else component.most_objective
    start, relay = (component.best, steps), _Relay(component, for_level)
    own = Incumbent(_Aim(value), bound=bound, start=start, parent=relay, lift_bound=unchanged)
    rules.program.improve(own, rules.read, [*steps, "cpsat"], budget)
    component.tighten()
