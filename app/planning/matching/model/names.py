"""The names that a plan gives to its slabs and to its copies of casts."""

from app.planning.arrays import IntTable, distinct
from app.planning.matching.model.instance import SLAB, found_in
from app.planning.matching.model.presolve import Presolved
from app.planning.matching.schema.casts import copy_names
from app.planning.matching.schema.problem import MatchingProblem


def slab_names(problem: MatchingProblem, presolved: Presolved, cuts: IntTable) -> dict[int, str]:
    """The name of each slab that has cuts, sorted by id and with the copies last.

    A copy keeps the name that a pin or the baseline gives it. A new one gets the next free number.
    """
    slabs, records = distinct(cuts[:, SLAB]), problem.slabs_and_casts
    named = _earlier_names(presolved, cuts) if problem.casts else {}
    taken = set(named.values())
    new_names = {cast.id: copy_names(cast.id, cast.first_copy, taken) for cast in problem.casts}
    keyed = []
    for slab, at in zip(
        slabs.tolist(), presolved.instance.slabs.source[slabs].tolist(), strict=True
    ):
        name = own = records[at].id
        if is_cast := own in new_names:
            name = named.get(slab) or next(new_names[own])
        keyed.append((is_cast, len(own), own, len(name), name, slab))
    return {slab: name for *_, name, slab in sorted(keyed)}


def _earlier_names(presolved: Presolved, cuts: IntTable) -> dict[int, str]:
    names = {s: presolved.names[s] for s in cuts[:, SLAB].tolist() if s in presolved.names}
    if presolved.spare_names:
        settled, given = set(cuts[found_in(cuts, presolved.baseline.cuts), SLAB].tolist()), set()
        for slab, *cut in cuts.tolist():
            name = presolved.spare_names.get((int(presolved.instance.slabs.group[slab]), *cut))
            if name and name not in given and slab not in settled:
                names[slab] = name
                given.add(name)
                settled.add(slab)
    return names
