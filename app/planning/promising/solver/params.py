"""The tuning values of promising's own methods. The MMKP solver has its own, in `mmkp/`."""

from dataclasses import dataclass

from app.planning.search.portfolio import Rounds
from app.planning.search.schedule import GeometricSchedule


@dataclass(frozen=True)
class Params:
    """None of these values can make a plan or a bound false. The paper states none of them."""

    work_per_construction_call: int = 5_000_000
    work_per_tabu_call: int = 2_000_000
    """Compiled code returns to check the clock after about this many array accesses."""
    relaxation_share: float = 0.3
    """A named method may spend this share of its time on the LP bound."""

    tabu_sample: int = 1000
    """An iteration looks at no more requests than this, to stay fast on a large problem."""
    mean_tenure: int = 7
    """The tenure is random, from 1 to twice this value, because a fixed one allows cycles."""
    idle_iterations_per_request: int = 20
    """Tabu search ends after this many iterations per request without a better plan."""

    ants: int = 5
    """A round is small, so that the trail is updated often even on a large problem."""
    evaporation: float = 0.1
    least_trail: float = 0.02
    """The lower limit of the MAX-MIN ant system, which keeps every option possible."""
    heuristic_power: int = 40
    """The exponent of the heuristic value. It is high, because an ant makes thousands of draws."""
    idle_rounds: int = 100
    """The colony ends after this many rounds without a better plan."""

    # Part deliveries and `fewest_changes`
    finishing_seconds: float = 0.05
    """The search ends this early, to polish and merge its last solutions."""
    requests_per_bundle: int = 6
    most_bundles: int = 100
    """Small components are bundled, because setting one up takes longer than solving it."""
    level_share: float = 0.7
    """The search for the fewest changes may take this share of a component's time."""
    most_knapsack_entries: int = 10_000_000
    """A knapsack is left out if writing out its chains would take more entries than this."""
    mostly_divisible: float = 0.8
    pattern_share: float = 0.75
    """Below that share of divisible requests, the knapsack of patterns gets this share of the time.
    Its annealing may overload the stock for a while, which suits whole requests far better."""
    bound_share: float = 0.25
    """There, the bound by knapsacks may take this share of the time."""
    priced_splits: int = 12
    price_noise: float = 0.1
    """So many patterns are drawn per request, at prices with this relative deviation."""
    small_entries: int = 300
    first_proof_seconds: float = 0.3
    """A small component gets a short attempt at a proof before any search."""
    proof_seconds_per_entry: float = 2e-3
    """Further proofs are tried only with this much time per entry."""
    rounds: Rounds = Rounds(first_seconds=0.5, growth=3)
    longest_repeated_sum: int = 100

    # Ruin and recreate
    moves_per_request: int = 5000
    entries_per_call: int = 3000
    """Compiled code returns to check the clock after moves on about this many first entries."""
    most_ruined: int = 8
    temperature: GeometricSchedule = GeometricSchedule(0.001, 0.0001)
    """As a share of the mean profit of a request."""
    first_charge: float = 0.7
    charged_share: float = 0.9
    """The share of its price that stock is charged. It falls to 0 within this share of the run."""
    price_range: tuple[float, float] = (0.6, 1.05)
    """A move places its requests at a random multiple of the prices from this range."""


PARAMS = Params()
