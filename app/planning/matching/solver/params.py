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
    gap_share: float = 0.7
    """This share of a round goes to the components by their gaps, and the rest by their sizes."""
    local_search_weight_beside_pool: float = 0.35
    """While a pool is searched, the local search gets this much time per second of that search."""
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
    knapsack_table_bits: int = 18
    """The dynamic program has at most 2**18 cells, which take 2 MB and about 0.1 ms to fill."""

    # Column generation
    smoothing: float = 0.8
    """Patterns are priced at this share of the way from the LP's duals to the best multipliers."""
    least_columns: int = 8
    """Groups of several slabs give further patterns, until one round of pricing has this many."""
    big_m: float = 1e3
    """The LP's penalty for a violated row, as a multiple of the value of a full slab."""
    most_dense_rows: int = 700
    """Up to this many rows our own simplex solves the LP, in 4 MB. GLOP solves a larger one."""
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

    # Listing the patterns of a pool
    pool_patterns_per_second: int = 25_000
    """Each second of a thread pays for this many patterns, because a larger pool is slower."""
    most_pool_patterns: int = 500_000
    """The components share this many. A pattern takes about 600 bytes, with the cuts' entries."""
    pool_size_range: tuple[int, int] = (5000, 150_000)
    """The limit on one component's pool lies in this range."""
    most_pool_rows: int = 900
    """The dense simplex takes 6.5 MB for this many rows, and a pivot about 0.2 ms."""
    pool_cuts_per_pattern: int = 5
    listing_effort: int = 100
    """A listing fails if it needs more cuts, or more search nodes, per allowed pattern."""
    listed_per_second: int = 600_000
    """A round that is too short for a whole pool lists only as many patterns as it has time for."""
    listing_bisections: int = 3
    """If the whole gap needs too many patterns, these find the share that fits, to one eighth."""
    relisting_gap: float = 0.7
    """After a failure, the patterns are listed again once the gap has shrunk to this share."""

    # Branch and cut in a pool
    first_sifted_per_row: int = 2
    most_sifted_per_row: int = 6
    """A pivot reads every column of the LP, so the LP is made anew when it has too many per row."""
    sifting_batch: int = 100
    """At most this many columns enter the LP at a time."""
    eliminations: int = 8
    elimination_noise: tuple[float, float] = (0.3, 1.0)
    """Each elimination takes the columns in another random order, and so finds other cuts."""
    cuts_per_round: int = 40
    """A round has a large fixed cost, but many more cuts would mostly not bind."""
    judged_rounds: int = 4
    least_gain_of_rounds: float = 0.03
    """The tree starts once that many rounds of cuts close less than this share of the gap."""
    compaction_share: float = 0.85
    """The useless patterns are removed once the others are fewer than this share of the pool."""
    restart_gap: float = 0.5
    """The search goes back to the root once better solutions have shrunk its gap to this share."""
    branching_candidates: int = 10
    strong_branchings: int = 4
    strong_branching_pivots: int = 20
    """Of a node's best candidates, a few that have no pseudocosts are tried with a few pivots."""
    pseudocost_rate: float = 0.3
    """The weight of the latest branch in a pseudocost."""
    pool_dive_ratio: float = 0.5
    """The dives get this many seconds for each second of the cuts and the tree."""
    pool_dive_failures: int = 10
    pool_backjump_share: float = 0.3
    """A dive ends after so many failures. Two in a row undo up to this share of its steps."""
    promising_nodes: int = 500
    """On a small component, CP-SAT waits until the pool's tree has had this many nodes."""

    # The surrogate knapsack
    surrogate_density: float = 0.5
    least_surrogate_slabs: int = 4
    most_surrogate_pieces: int = 10_000
    """It is tried where this share of the pairs fit, unless the component is tiny or very large."""
    surrogate_packings: int = 30
    surrogate_share: float = 0.5
    """So many packings are tried, with up to this share of each round of the local search."""
    surrogate_piece_charge: tuple[float, float] = (0.08, 0.12)
    """A piece costs a random share of a unit of weight, so that few pieces win a tie."""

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
