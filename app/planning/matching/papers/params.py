"""The tuning values of the papers' heuristics. The papers leave them open, so they are ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """Run `python -m benchmarks.ateam` after you change a value."""

    # Work between two looks at the clock
    edges_per_call: int = 200_000
    """A compiled constructor needs a few milliseconds for this many edges."""
    work_per_call: int = 1_000_000
    """A local exchange returns after it has looked at this many edges, in a few milliseconds."""
    slabs_per_matching: int = 64
    edges_per_flow: int = 100_000
    """A matching or a flow cannot be interrupted, so a large problem is solved in blocks."""
    pieces_per_batch: int = 64
    """Each assignment takes one more piece for every this many unassigned pieces of its order.
    Otherwise an order of very many pieces would need one pass over its slabs per piece."""

    # Constructors
    average_probability: float = 0.5
    """The probability that a randomised constructor's first pass takes an average piece."""

    # The population
    best_share: float = 0.5
    """This share of the iterations works on the best solution, which is the recommended plan."""
    most_stored_cuts: int = 2_000_000
    """To limit memory, a population with this many cuts grows only by a better objective."""
    slabs_per_restart: int = 6
    """A restart rebuilds only this many slabs, so that it keeps most of the best solution."""

    # The A-team
    favoured_improvers: tuple[str, ...] = (
        "replace-single",
        "replace-pair",
        "empty",
        "empty-and-reassign",
    )
    """The paper picks these more often than the others. We pick them twice as often."""
    slabs_per_improver: int = 16
    """An improver works on this many slabs, so that its time does not grow with the problem."""
    ateam_patience: int = 15
    """A population has stalled after this many iterations per slab without a new solution."""

    # Backjumping
    slabs_per_jump: int = 6
    most_matches_per_jump: int = 12
    """A jump undoes only a few matches, because a dive alone rarely finds a good solution again."""
    backjump_patience: int = 30
    """As `ateam_patience`. It is higher because a jump covers fewer slabs than an improver."""


PARAMS = Params()
