"""The tuning values of the MMKP solver. None of them can make a plan or a bound false."""

from dataclasses import dataclass

from app.planning.search.dual_ascent import AscentParams
from app.planning.search.portfolio import Rounds
from app.planning.search.schedule import GeometricSchedule


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value."""

    # The whole solve
    finishing_seconds: float = 0.06
    """The search ends this early, because compiled code cannot be interrupted."""
    entries_per_call: int = 2_000_000
    """Compiled code returns to check the clock after about this much work."""
    greedy_passes: int = 4
    """The descent passes over all options at most this often, so that a first plan comes early."""
    first_shortlist: int = 100_000
    """A larger model is first searched on this many options, those of the least reduced cost."""
    groups_per_bundle: int = 10
    """Smaller components are bundled, because setting one up takes longer than solving it."""

    # The relaxation
    relaxation_share: float = 0.4
    """The relaxation may take this share of the time. It normally needs far less."""
    most_simplex_resources: int = 1000
    """With more resources GLOP is too slow, so the smoothed duals are final."""
    most_options_without_smoothing: int = 300
    """GLOP solves such a small model at once, with no need for good first duals."""
    smoothing_iterations: int = 250
    iterations_before_simplex: int = 150
    """Fewer iterations are enough where GLOP then makes the duals exact."""
    softmax_width: GeometricSchedule = GeometricSchedule(0.1, 0.002)
    """As a share of a group's range of profits. Wide is smooth, and narrow is accurate."""
    ascent: AscentParams = AscentParams(
        GeometricSchedule(0.3, 0.01), mean_rate=0.2, square_rate=0.2
    )
    big_m: float = 1e4
    """The LP's penalty for a typical violation, as a multiple of the highest price of excess."""

    # The knapsack bound of a sparse model
    least_decomposition_gap: float = 1.5e-3
    """Below this gap, annealing wins more with the time than the bound and RINS do."""
    decomposition_share: float = 0.6
    decomposition_iterations: int = 1500
    """With 600, the bound of a retailer's week is 0.1% weaker."""
    decomposition_ascent: AscentParams = AscentParams(
        GeometricSchedule(0.3, 0.003), mean_rate=0.3, square_rate=0.1, least_slope=0.05
    )
    decomposition_width: GeometricSchedule = GeometricSchedule(0.002, 0.0002)
    """The softmax is narrow, because the ascent starts from good duals."""
    typical_item_dual: float = 0.03
    """As a share of the group's range of profits. One rare item may have to carry all of it."""
    typical_resource_dual: float = 0.5
    """As a multiple of the size that the LP's ascent assumes."""
    whole_knapsacks_per_chain: int = 5
    """With only 1, the gap of a month with weekly receipts is twice as large."""
    most_knapsack_entries: int = 5000
    """A larger knapsack is left empty. It would be slow to sort, and would gain very little."""
    decomposition_seconds_per_entry: float = 5e-6
    """With less time, the ascent makes too few iterations to gain anything."""
    knapsack_nodes: int = 1000
    final_knapsack_nodes: int = 20_000
    """A knapsack that needs more nodes gets its LP's bound, so the last solve has more of them."""
    share_rate: float = 0.01
    """The weight of the latest iteration in the options' mean shares."""

    # The choice of the local search
    fewest_sparse_resources: int = 40
    sparse_resources_per_entry: int = 12
    """A model is sparse if it has this many resources for each entry of an average option."""
    most_core_resources: int = 2000
    """With more resources a move of the core search is too slow, so the model counts as sparse."""

    # Core search
    work_per_walk: float = 5e8
    """Pairs times rows, or about 20 ms. The penalty weights need many moves to settle."""
    core_size_range: float = 3.2
    """The largest core, as a multiple of the smallest. No single size suits every model."""
    idle_walks: int = 20
    """An episode ends after this many walks without an improvement."""
    anchor_share: float = 0.7
    """This share of the walks starts from the best selection. The others go on, to diversify."""
    restart_share: float = 0.7
    """This share of the episodes restarts from the relaxation, to leave a local optimum."""
    surcharge_rise: float = 1.2
    surcharge_fall: float = 0.985
    """A move multiplies the surcharge of an overloaded row by the rise, and all by the fall."""
    options_per_quick_walk: int = 2000
    """The quick search makes one more walk per this many options, and at most four."""

    # Annealing
    final_temperature: float = 0.036
    """As a share of what the resources are worth per group."""
    temperature: GeometricSchedule = GeometricSchedule(3.3, 1.0)
    """As a multiple of the final temperature."""
    dual_charge: GeometricSchedule = GeometricSchedule(1.0, 0.4)
    """The share of its dual that all consumption is charged."""
    weight_rise: float = 1.08
    weight_fall: GeometricSchedule = GeometricSchedule(0.95, 0.997)
    """A sweep multiplies a weight by the rise if its resource is overloaded, else by the fall."""
    repair_sweeps: int = 200
    """After cooling, at most this many sweeps try to remove the last overloads."""
    quick_sweeps: int = 60
    """A short annealing gives a first value, with which reduced costs can fix options."""
    opening_sweeps: int = 5000
    opening_share: float = 0.6
    """One long annealing of the whole model comes first, within this share of the time."""
    local_sweeps: int = 250
    local_groups: tuple[int, int] = (40, 250)
    """The sweeps and the range of sizes for annealing one neighbourhood."""

    # Relaxation induced neighbourhood search (RINS)
    rins_seconds: float = 0.2
    """Many short solves win as much as fewer long ones, and the size adapts sooner."""
    rins_first_options: int = 100
    rins_growth: float = 1.25
    """The first size of the neighbourhood, and the factor by which each solve changes it."""
    rins_even_odds: float = 0.1
    """Each group adds this to its options' shares, so that any option can be drawn."""
    least_step_claim: float = 0.1
    """A step counts as winning at least this share of the best step's gain, so it runs again."""
    step_half_life_seconds: float = 2.0
    """What a step has won counts half after this time."""

    # Exact methods
    rounds: Rounds = Rounds(first_seconds=0.9, growth=3)
    """A proof starts anew in each round, so the rounds grow quickly."""
    first_proof_seconds: float = 0.3
    """Each component gets a short attempt at a proof before any search."""
    small_groups: int = 30
    small_proof_seconds: float = 0.05
    """Small components go first, because an even share of the time might finish none of them."""
    free_proof_options: int = 100
    proof_seconds_per_option: float = 5e-4
    """A proof is tried only with this much time for each option beyond the free ones."""
    branching_share: float = 0.6
    """CP-SAT gets the rest of a proof's time. It is slower per node, but it handles symmetry."""
    most_tableau_entries: int = 100_000
    """The dense tableau loses its advantage on a larger model."""
    nodes_per_call: int = 300
    """Branch and bound returns to check the clock after this many nodes."""
    longest_repeated_sum: int = 100
    """CP-SAT carries a longer load along its chain in a variable, to keep its model small."""


PARAMS = Params()
