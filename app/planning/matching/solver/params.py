"""The tuning values of the matching solver. None of them can make a plan or a bound false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value."""

    # The time for each phase of `auto`
    best_plan_share: float = 0.6
    """Where a trade-off is wanted, the recommended plan may take this share of the time."""
    root_share: float = 0.4
    """The components' LPs come first, with up to this share, because their duals guide the rest."""
    uncoupled_share: float = 0.2
    """Under `max_waste`, the components get this share to show whether the limit binds."""
    coupling_share: float = 0.3
    """If it binds, their fronts get this share of the rest, to find a start that keeps to it."""
    conflict_share: float = 0.9
    """The deletion filter leaves some time for the result to be written."""

    # The components
    components_per_second: int = 50
    """Each component takes some milliseconds to set up, so the time limit sets their number."""
    component_range: tuple[int, int] = (100, 1000)
    """The limit on the number of components lies in this range, whatever the time limit."""
    first_round_seconds: float = 0.02
    first_round_seconds_per_slab: float = 0.0004
    """The first round gives a component the sum of both. That proves most small ones."""
    round_growth: float = 1.6
    """CP-SAT and the annealing start again in each round, so later rounds must be longer."""
    small_pair_count: int = 300
    """Up to this many pairs of a slab and an order, CP-SAT gets the whole component."""
    dive_share: float = 0.4
    """A dive may take this share of a round, and branch and price takes the rest."""
    small_annealing_share: float = 0.2
    """On a small component CP-SAT gets the rest of a round, because it may find a proof."""
    unsolved_annealing_share: float = 0.7
    """If the annealing finds no first solution of a large component, CP-SAT gets the rest."""

    # The knapsack
    multiplier_iterations: int = 8
    """The search is exact with any multiplier, so a rough one is enough."""
    knapsack_hash_bits: int = 15
    """The table of visited weights has at most 2**15 rows, which take 1.5 MB."""

    # Column generation
    big_m: float = 1e3
    """The LP's penalty for a violated row, as a multiple of the value of a full slab."""
    pricing_efforts: tuple[int, ...] = (10_000, 300_000, 10_000_000)
    """Limits on a knapsack's nodes. The next one is tried only if no group found a column."""
    nodes_per_call: int = 3_000_000
    """Compiled code returns to check the clock after at most about this many nodes."""
    convergence_gap: float = 0.25
    """Generation ends when the bound is this near to the LP's value. Objectives are integers."""
    least_cut_violation: float = 0.05
    """A cut for a complete order must be violated by this many pieces to be worth its row."""

    # The dive
    dive_iterations: int = 8
    """After each fixing, at most this many rounds of pricing repair the LP. No bound is needed."""
    dive_pattern_share: float = 0.1
    dive_order_share: float = 0.25
    """Each fixing takes these shares of the fractional patterns, or of the partly made orders."""
    dive_share_noise: tuple[float, float] = (0.8, 1.0)
    """A random factor on each pattern's share, so that repeated dives differ."""
    dive_order_threshold: tuple[float, float] = (0.4, 0.7)
    """A complete order is kept if the LP makes more of it than a random share in this range."""

    # Branch and price
    branching_weights: tuple[float, float, float, float] = (8.0, 4.0, 2.0, 1.0)
    """For rows of slabs, remnants, pieces and cuts. A coarser decision moves the bound more."""

    # The annealing
    annealing_effort: int = 1000
    """The limit on a knapsack's nodes. Many quick moves are worth more than a few exact ones."""
    most_related_slabs: int = 3
    """A move empties one random slab and up to this many that compete with it."""
    most_repairs: int = 24
    """A move cuts up to this many further slabs to finish a complete order, and then drops it."""
    greedy_dual_weight: float = 0.5
    """With the full duals, many patterns tie at 0. With none, a slab takes what others need."""
    last_dual_weight: float = 0.02
    """For a move's last slab the duals only break ties, because no later slab needs its orders."""
    most_noise: float = 0.1
    """A move changes each order's rate at random by up to this share, so that moves differ."""
    start_order_chance: float = 0.3
    """This share of the moves may start a complete order that one slab cannot finish."""
    temperature_exponents: tuple[float, float] = (-3.3, -1.4)
    """Each run starts at a random power of ten in this range, times the value of a mean slab."""
    seconds_per_call: float = 0.01
    calls_per_run: int = 40
    """The temperature falls between calls of compiled code, so a call is short by both measures."""

    # Casts
    casting_utilisations: tuple[float, ...] = (0.995, 0.97, 0.9, 0.75, 0.0)
    """The greedy plan makes a pass over the casts for each share, and keeps only fuller copies."""
    casting_orders: int = 100
    """A copy of the greedy plan chooses among this many open orders. More seldom fill it better."""
    spare_copy_share: float = 0.5
    """The annealing has this many empty copies per used one. It ignores a cast's other copies."""

    # The tie-breaks
    few_slabs: int = 10
    few_slabs_pairs: int = 5000
    """CP-SAT breaks the ties exactly up to both of these sizes, or up to `small_pair_count`."""
    tie_break_effort: float = 0.5
    """CP-SAT's deterministic seconds for each criterion, so that a quick proof stays quick."""
    tie_break_share: float = 0.08
    tie_break_seconds_per_slab: float = 0.00006
    """The quick pass gets this time per slab and plan, up to that share. CP-SAT gets the share."""
    tie_break_grace: float = 0.05
    """The tie-breaks may end this many seconds late, because a search step may have overrun."""
    most_pairs_to_cut_again: int = 5_000_000
    """The quick pass cannot be stopped while it cuts slabs again, so their pairs are limited."""
    tiny_change_cost: float = 1e-5
    few_changes_share: float = 0.6
    """The search for few changes: its cost as a share of a slab's value, and its share of time."""

    # The trade-off
    corner_solves: int = 10
    corner_share: float = 0.4
    """A few weighted sums outline the front. Caps on waste then fill it in."""
    price_precision: int = 1000
    """A price is rounded to about 1/1000 of the highest priority, to keep the integers small."""
    steepest_price: int = 1000
    """At this multiple of the highest priority, waste dominates. More harms the LP's accuracy."""
    least_seconds_per_cap: float = 0.02
    """A solve under a cap needs about this long to set up its models."""
    trade_off_pattern_share: float = 0.6
    """Each solve starts with the LP, which is quick, because it keeps the earlier patterns."""
    fewest_front_points: int = 64
    """A component keeps twice `max_plans` points, and at least this many, for a smooth sum."""
    most_front_points: int = 20_000
    most_front_cells: int = 1_000_000
    """Limits on the sum of the fronts: on its points, and on its points times the components."""
    grace_seconds: float = 0.2
    """Plans that need no search are still collected for this long after the budget is spent."""


PARAMS = Params()
