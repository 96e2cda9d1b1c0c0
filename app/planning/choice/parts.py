"""Smaller problems inside a choice problem: with options fixed, and split into components."""

from dataclasses import dataclass, replace

import numpy as np

from app.planning.arrays import Flags, Ints, flags, members
from app.planning.choice.floats import view_of
from app.planning.choice.model import Choice, Selection
from app.planning.common.components import components

_GROUPS_A_BUNDLE = 10


@dataclass(frozen=True)
class Part:
    """`groups`, `options` and `limits` say where the part's own lie in the whole."""

    choice: Choice
    groups: Ints
    options: Ints
    limits: Ints

    def own(self, whole: Selection) -> Selection:
        """The part's share of a selection, whose options it must hold."""
        return np.searchsorted(self.options, whole[self.groups])

    def put(self, own: Selection, whole: Selection) -> Selection:
        merged = whole.copy()
        merged[self.groups] = self.options[own]
        return merged


def narrow(choice: Choice, kept: Flags) -> tuple[Part, int]:
    """What is left to decide among some options, and the gain of the groups that keep just one.

    Each group must keep an option. The limits that can no longer be exceeded are left out.
    """
    free = np.add.reduceat(kept, choice.first_option[:-1], dtype=np.int64) > 1
    held, kept = np.flatnonzero(kept & ~free[choice.group_of]), kept & free[choice.group_of]
    rest = replace(choice.with_options(kept), capacity=choice.capacity - choice.loads(held))
    view = view_of(rest)
    binding = view.most_load > view.capacity
    part = Part(rest.with_limits(binding), *map(np.flatnonzero, (free, kept, binding)))
    return part, int(choice.gain[held].sum())


def split(choice: Choice) -> list[tuple[Ints, Ints]]:
    """The groups and the chains of each component.

    The smallest are bundled, since setting one up takes longer than solving it. Those in which no
    groups compete make a bundle of their own.
    """
    chains = len(choice.first_limit) - 1
    if choice.allowance:
        return [(np.arange(choice.groups), np.arange(chains))]
    edges = choice.group_of[choice.option_of], choice.chain_of[choice.use_limit]
    bundles: dict[int, list[tuple[Ints, Ints]]] = {}
    size = 0
    for part in sorted(components(*edges, choice.groups, chains), key=_rivals):
        size += _rivals(part)
        bundles.setdefault(-(-size // _GROUPS_A_BUNDLE), []).append(part)
    sides = (zip(*bundle, strict=True) for bundle in bundles.values())
    return [(np.sort(np.hstack(groups)), np.sort(np.hstack(own))) for groups, own in sides]


def _rivals(part: tuple[Ints, Ints]) -> int:
    groups, chains = part
    return len(groups) if len(chains) else 0


def component(choice: Choice, groups: Ints, chains: Ints) -> Part:
    options, limits = members(choice.first_option, groups), members(choice.first_limit, chains)
    own = choice.with_options(flags(options, choice.options))
    return Part(own.with_limits(flags(limits, choice.limits)), groups, options, limits)
