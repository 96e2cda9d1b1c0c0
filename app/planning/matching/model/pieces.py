"""The first of the planner's tie-breaks: a cut has the fewest pieces that can carry its weight."""

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import ORDER, PIECES, SLAB, WEIGHT, found_in
from app.planning.matching.model.objective import Objective


def with_fewest_pieces(
    objective: Objective, cuts: IntTable, baseline: IntTable, *, keep_value: bool = False
) -> IntTable:
    """The same weights in the fewest pieces. A cut of the `baseline` stays as it is.

    Fewer pieces lose less at the cuts. That never adds waste, but a larger remnant earns less age
    bonus. Such a slab stays as it is if its objective would fall or, with `keep_value`, its value.
    """
    fewest = -(-cuts[:, WEIGHT] // objective.instance.orders.piece_max[cuts[:, ORDER]])
    rows = np.flatnonzero(fewest < cuts[:, PIECES])
    rows = rows[~found_in(cuts[rows], baseline)]
    if not len(rows):
        return cuts
    fewer = cuts.copy()
    fewer[rows, PIECES] = fewest[rows]
    if objective.instance.cut_loss and objective.value_form.per_remnant.any():
        value, waste = np.subtract(objective.by_slab(fewer), objective.by_slab(cuts))
        gain = (
            objective.value_weight * value - (0 if keep_value else objective.waste_weight) * waste
        )
        worse = (gain < 0)[cuts[:, SLAB]]
        fewer[worse] = cuts[worse]
    return fewer
