"""The tuning values of the scheduling solver. None of them can make a plan or a bound false."""

from dataclasses import dataclass
from fractions import Fraction

from app.planning.search.dual_ascent import AscentParams
from app.planning.search.portfolio import Rounds
from app.planning.search.schedule import GeometricSchedule


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value. The MMKP solver has `Params` of its own."""

    # The whole solve
    best_plan_share: float = 0.6
    """Where a trade-off is wanted, the recommended plan gets this share of the time first."""

    # The bound
    generation_share: float = 0.5
    """Column generation may take this share of the time. It normally needs far less."""
    ascent_share: float = 0.5
    """The dual ascent may take this share of that. Over 200 periods it gives 4% cheaper plans."""
    ascent: AscentParams = AscentParams(
        GeometricSchedule(0.3, 0.003), mean_rate=0.3, square_rate=0.1
    )
    iterations_per_period: int = 6
    most_iterations: int = 300
    """The ascent needs more iterations for more duals, but column generation finishes the work."""
    arcs_per_iteration: int = 200_000
    """An iteration prices a sample of the items with about this many arcs, to stay cheap."""
    paths_per_round: int = 3
    """A round adds several columns per item, because the master LP costs more than the pricing."""
    share_of_gap: float = 0.005
    share_of_bound: float = 1e-6
    """Column generation ends when the bound can rise by no more than one of these shares."""

    # The pool search
    lots_per_stretch: tuple[int, int] = (3, 8)
    periods_per_window: tuple[int, int] = (4, 30)
    """Each pool draws both from these ranges, because no single size suits every problem."""
    paths_per_stretch: int = 12
    most_paths: int = 40_000
    """A pool with many stretches gets fewer paths for each, so that it is built quickly."""
    fewest_walks: int = 8
    options_per_walk: int = 400
    """A larger pool takes longer to build, and so gets more walks of the core search."""
    softening_factor: int = 1000
    """In the softened model, an hour above a cap costs this many times a typical hour."""

    # The proof
    first_proof_seconds: float = 0.15
    """A short attempt before any search settles most small problems."""
    rounds: Rounds = Rounds(first_seconds=0.45, growth=3)
    """A proof starts anew in each round, so the rounds grow quickly."""
    proof_options_per_second: int = 3000
    """CP-SAT makes no progress on a model with more options than this per second of its time."""

    # The trade-off
    corner_share: float = 0.6
    most_prices: int = 12
    """The weighted sums get this share of the time, for at most this many prices of overtime."""
    steepest_price: Fraction = Fraction(100)
    """At this multiple of its cost, overtime is avoided wherever that is possible."""
    largest_denominator: int = 1000
    """A price need only be near its slope, and small coefficients keep the solvers quick."""
    first_cap_share: float = 0.05
    """A solve under a cap on the cost of overtime gets this share of the time at first."""


PARAMS = Params()
