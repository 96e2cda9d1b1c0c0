"""The tuning values of the solver for split lots. None can make a plan or a bound false.

A *heat* is a temperature, as a share of the cost of a typical setup. A *sweep* is one move per
possible setup. A *cell* is an item in a period.
"""

from dataclasses import dataclass

from app.planning.search.dual_ascent import AscentParams
from app.planning.search.portfolio import Rounds
from app.planning.search.schedule import GeometricSchedule


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value."""

    # The whole solve
    first_plan_share: float = 0.1
    first_sweeps: int = 8
    """The first plan only has to keep the caps, so its runs are short."""
    unsplit_share: float = 0.12
    """With listed schedules, the solver for unsplit lots gets this share of the time first."""
    rounding_share: float = 0.02
    roundings: int = 60
    most_setups_to_round_again: int = 5000
    """Near the end, the best plan's quantities are rounded again in this share of the time."""

    # The bound
    ascent_share: float = 0.15
    ascent: AscentParams = AscentParams(
        GeometricSchedule(0.3, 0.003), mean_rate=0.3, square_rate=0.1
    )
    iterations_per_resource: int = 15
    most_iterations: int = 400
    steps_per_pricing: int = 2_000_000
    """This limits the levels of the dynamic programs, so that a pricing takes about 10 ms."""

    # One run of the annealing
    cold: float = 0.02
    least_cooling: float = 4
    """A run ends at the heat `cold`, or at its first heat divided by this if that is lower."""
    band_per_heat: tuple[float, float] = (1, 4)
    """The first half-width of the band of prices, as a multiple of the heat times a typical dual.
    A narrow band suits many items and a wide one tight caps, so each run draws from this range."""
    last_band: float = 1.5
    band_shift: float = 0.3
    """After each stage, the band moves by up to this share of its half-width."""
    last_penalty: float = 1000
    """A run that never kept the caps ends with a descent at this multiple of a typical dual."""
    fewest_stages: int = 6
    moves_per_stage: int = 10_000
    """Each stage has new prices and solves the LP from the start, so it must not be too short."""
    moves_per_call: int = 1500
    """The clock is read between calls, which take up to about 30 ms."""

    # Small plants
    most_cells_for_population: int = 750
    """A larger plant has time for too few runs over its whole horizon."""
    members: int = 16
    founding_share: float = 0.3
    hot: float = 0.1
    founder_sweeps: int = 250
    """The first members are annealed from the heat `hot`, in this share of the time."""
    crossing: float = 0.6
    cuts: int = 3
    """This share of the children has two parents. The best of this many cuts is taken."""
    window: tuple[int, int] = (4, 10)
    reheat: tuple[float, float] = (0.008, 0.12)
    sweeps: int = 100
    """A child draws its periods and its heat from these ranges. Fewer sweeps did worse."""
    failures_to_double_heat: int = 10
    most_reheating: float = 20
    """While no child improves on its parent, the highest heat rises, by this factor at most."""
    trial_share: float = 0.1
    small_gap: float = 0.002
    small_gap_share: float = 0.8
    """The annealing first runs for `trial_share` of the time. If its gap is then below `small_gap`,
    splitting wins little, and the solver for unsplit lots gets `small_gap_share` of the rest."""

    # Large plants
    fresh_share: float = 0.2
    """The relaxed solution is a better start than a first plan, once it has had this much time."""
    cells_per_part: int = 500
    """Both 250 and 1,300 gave worse plans on parallel lines or with many items."""
    groups_per_part: int = 50
    part_window: tuple[int, int] = (8, 16)
    part_heats: tuple[float, ...] = (0.03, 0.01, 0.003, 0.1)
    items_at_full_heat: int = 100
    """With more items per line, the good plans differ by less, so the heats fall in proportion."""
    part_sweeps: int = 35
    least_item_weight: float = 0.02
    """An item that follows the relaxed solutions is drawn this often, relative to the mean."""
    scoring_share: float = 0.05

    # CP-SAT
    most_setups_for_proof: int = 60
    """A proof is tried up to this many possible setups. Ten listed schedules count as one."""
    first_proof_seconds: float = 0.15
    rounds: Rounds = Rounds(first_seconds=0.45, growth=3)
    """A proof starts anew in each round, so the rounds grow quickly."""
    most_setups_with_cuts: int = 3000
    cut_periods: int = 4
    """Up to that size, the model has cuts for lots that serve up to this many periods."""


PARAMS = Params()
