"""Tie-breaks on a small problem: CP-SAT minimises each dislike in turn (lexicographically)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.planning.arrays import IntTable
from app.planning.backends.cpsat import Terms, plus, times
from app.planning.matching.model.dislikes import dislikes_of
from app.planning.matching.model.instance import SLAB
from app.planning.matching.model.objective import Objective
from app.planning.matching.model.presolve import Presolved
from app.planning.matching.solver.cpsat import CompactModel, compact_model
from app.planning.matching.solver.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent


class _Criterion(NamedTuple):
    """One of the `Dislikes`, as the model of an `Incumbent`."""

    presolved: Presolved
    place: int

    def value(self, cuts: IntTable) -> int:
        return -dislikes_of(self.presolved, cuts).key[self.place]


def exact_pass(
    presolved: Presolved, objective: Objective, cuts: IntTable, budget: Budget
) -> IntTable:
    """The solution with the least dislikes, among those with no less value and no more waste."""
    if not any(dislikes_of(presolved, cuts).key):
        return cuts
    if (model := compact_model(presolved.instance, budget)) is None:
        return cuts
    program, point = model.program, objective.point(cuts)
    program.at_most(times(-1, model.expression(objective.value_form)), -point.value)
    program.at_most(model.expression(objective.waste_form), point.waste)
    for place, (constant, terms) in enumerate(list(_criteria(presolved, model))):
        incumbent = Incumbent(_Criterion(presolved, place), bound=0, start=(cuts, ()))
        if not incumbent.proved:
            program.maximise(times(-1, terms), -constant)
            model.hint(cuts)
            effort = PARAMS.tie_break_effort
            program.improve(incumbent, model.reader(), (), budget, max_deterministic_time=effort)
            cuts = incumbent.best.solution if incumbent.best else cuts
        program.at_most(terms, -int(incumbent.value) - constant)
    return cuts


def _criteria(presolved: Presolved, model: CompactModel) -> Iterator[tuple[int, Terms]]:
    """For each of the `Dislikes`, a constant and terms whose sum is at least its total."""
    instance, (earlier, whole, *_) = presolved.instance, presolved.baseline
    stays = (model.has_cuts(cut[SLAB], cut[None], and_no_others=False) for cut in earlier)
    yield len(earlier), times(-1, plus(stays))
    same = (model.has_cuts(s, earlier[earlier[:, SLAB] == s], and_no_others=True) for s in whole)
    yield len(whole), times(-1, plus(same))
    is_cast = instance.groups.terms["cast"]
    yield 0, plus(slab.load for slab in model.slabs if is_cast[slab.group])
    room, over = np.maximum(instance.orders.most - presolved.ordered, 0), Terms()
    for order, applied in model.applied.items():
        over += (excess := model.program.integer(int(room[order])))
        model.program.at_most(applied + times(-1, excess), int(presolved.ordered[order]))
    yield 0, over
    yield 0, plus(slab.has_remnant for slab in model.slabs)
