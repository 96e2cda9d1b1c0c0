"""Neighbourhoods for sparse problems: groups that compete for the same few chains."""

import numpy as np
from scipy.sparse import coo_array

from app.planning.arrays import Floats, Ints, members
from app.planning.choice.model import Choice


class Rivals:
    def __init__(self, choice: Choice, duals: Floats, random: np.random.Generator) -> None:
        self._choice, self._random = choice, random
        edges = choice.group_of[choice.option_of], choice.chain_of[choice.use_limit]
        shape = choice.groups, len(choice.first_limit) - 1
        links = coo_array((np.ones(len(choice.use_limit), dtype=bool), edges), shape=shape)
        self._chains_of, self._groups_of = links.tocsr(), links.T.tocsr()
        worth = np.bincount(choice.chain_of, duals * choice.capacity.astype(float).clip(0))
        self._appeal = np.sqrt(worth) + 1.0

    def draw(self, count: int) -> Ints:
        """The options of up to `count` groups, met by going from chain to chain through groups.

        Chains whose stock is worth more are the likelier to be entered.
        """
        appeal, groups = self._appeal.copy(), np.zeros(0, dtype=np.int64)
        odds = appeal
        while len(groups) < count and odds.any():
            chain = self._random.choice(len(odds), p=odds / odds.sum())
            appeal[chain] = 0
            begin, end = self._groups_of.indptr[chain : chain + 2]
            fresh = np.setdiff1d(self._groups_of.indices[begin:end], groups)
            groups = np.append(groups, self._random.permutation(fresh)[: count - len(groups)])
            met = self._chains_of.indices[members(self._chains_of.indptr, groups)]
            odds = appeal * np.bincount(met, minlength=len(appeal))
        return members(self._choice.first_option, groups)
