"""The tuning values of the solver for split lots. None can make a plan or a bound false."""

from dataclasses import dataclass

from app.planning.search.dual_ascent import AscentParams
from app.planning.search.portfolio import Rounds
from app.planning.search.schedule import GeometricSchedule


@dataclass(frozen=True)
class Params:
    """Run `make quality` after you change a value."""

    # The bound
    ascent_share: float = 0.15
    ascent: AscentParams = AscentParams(
        GeometricSchedule(0.3, 0.003), mean_rate=0.3, square_rate=0.1
    )
    iterations_per_resource: int = 15
    most_iterations: int = 400
    steps_per_pricing: int = 2_000_000

    # The search
    first_plan_share: float = 0.1
    repair_sweeps: int = 10
    members: int = 8
    founding_share: float = 0.3
    founder_sweeps: int = 400
    sweeps: int = 200
    hot: float = 0.2
    reheat: tuple[float, float] = (0.03, 0.2)
    cold: float = 0.015
    window: tuple[int, int] = (5, 13)
    crossing: float = 0.5
    most_cells: int = 1300
    fewest_stages: int = 6
    moves_per_stage: int = 10_000
    penalty: float = 2.0
    ramp: float = 2.0
    penalty_rise: float = 0.3

    # The proof
    most_setups_for_proof: int = 60
    first_proof_seconds: float = 0.15
    rounds: Rounds = Rounds(first_seconds=0.45, growth=3)
    most_setups_with_cuts: int = 3000
    cut_periods: int = 4


PARAMS = Params()
