"""The tuning values of promising's own methods. Those of `auto` are in `mmkp/params.py`."""

from dataclasses import dataclass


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


PARAMS = Params()
