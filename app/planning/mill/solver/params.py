"""The tuning values of the mill's search. None of them can make a plan or a bound false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value."""

    # The shares of the time that is left, in the order of the steps
    without_surplus_share: float = 0.06
    """A poor schedule here would overstate what the surplus saves."""
    sequential_shares: tuple[float, float] = (0.05, 0.03)
    """For the matching by the stated priorities, and for its schedule."""
    rounds_share: float = 0.85
    """The rest goes to the schedule of the best cuts."""
    rounds_share_without_plan: float = 0.55
    proof_share: float = 0.5
    """While there is no plan, the rounds end earlier, and leave time to prove that none exists."""
    overloads_to_try: int = 3

    # The rounds
    rounds: int = 8
    least_rounds: int = 2
    seconds_per_order: float = 0.0005
    seconds_per_setup: float = 0.0003
    """A round needs about this long to be of use, so a large problem has fewer rounds."""
    matching_shares: tuple[float, float] = (0.4, 0.6)
    """Each of a round's two matchings gets this share of what is left. The schedule follows."""
    pricing_share: float = 0.5
    """The LP may take this share of a round. It mostly needs far less."""
    severity_growth: float = 4
    """A round with no schedule multiplies the penalties by this, and any other divides them."""
    price_digits: int = 4
    """Rounded prices repeat sooner, and give the matching a coarser grid for its proofs."""

    seconds_between_collections: float = 3
    """A finished search has reference cycles that hold its arrays until garbage is collected."""

    # Small problems
    most_probings: int = 4
    most_orders_to_probe: int = 12
    """Up to this many orders that fit a slab, each is also priced by scheduling without it."""


PARAMS = Params()
