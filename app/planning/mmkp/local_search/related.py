"""Related removal, an LNS neighbourhood: free the groups that compete for the same few chains."""

import numpy as np
from scipy.sparse import coo_array

from app.planning.arrays import Floats, Ints, members
from app.planning.mmkp.model import MMKP


class RelatedRemoval:
    """Draws sets of related groups by a random walk on the graph of groups and chains."""

    def __init__(self, model: MMKP, duals: Floats, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        edges = model.group_of[model.entry_option], model.chain_of[model.entry_resource]
        shape = model.groups, len(model.first_resource) - 1
        links = coo_array((np.ones(len(model.entry_resource), dtype=bool), edges), shape=shape)
        self._chains_of, self._groups_of = links.tocsr(), links.T.tocsr()
        value = np.bincount(model.chain_of, duals * model.capacity.astype(float).clip(0))
        self._weight = np.sqrt(value) + 1.0

    def draw(self, count: int) -> Ints:
        """The options of up to `count` groups. A chain of higher dual value is more likely."""
        weight, groups = self._weight.copy(), np.zeros(0, dtype=np.int64)
        odds = weight
        while len(groups) < count and odds.any():
            chain = self._rng.choice(len(odds), p=odds / odds.sum())
            weight[chain] = 0
            begin, end = self._groups_of.indptr[chain : chain + 2]
            fresh = np.setdiff1d(self._groups_of.indices[begin:end], groups)
            groups = np.append(groups, self._rng.permutation(fresh)[: count - len(groups)])
            met = self._chains_of.indices[members(self._chains_of.indptr, groups)]
            odds = weight * np.bincount(met, minlength=len(weight))
        return members(self._model.first_option, groups)
