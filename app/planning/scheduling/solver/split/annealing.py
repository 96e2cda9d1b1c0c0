"""One run of simulated annealing on the setups of a plant, or of a part of one.

See Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing". Hard caps would trap the
walk, so the price of an hour is kept within a band around its dual. The band widens as the
temperature falls, and it moves up where a resource stays overloaded.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.ascent import Guide
from app.planning.scheduling.solver.split.flows import best_quantities, flow_network, load
from app.planning.scheduling.solver.split.moves import make_moves, walk_from
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import FloatPlant
from app.planning.search.budget import Budget
from app.planning.search.schedule import GeometricSchedule, pace


class Effort(NamedTuple):
    """How thoroughly a run searches."""

    heat: float
    """The first temperature, as a share of the cost of a typical setup."""
    sweeps: int
    """The moves per possible setup."""


def anneal(
    plant: FloatPlant,
    guide: Guide,
    start: SplitSolution,
    periods: range,
    effort: Effort,
    rng: np.random.Generator,
    budget: Budget,
) -> SplitSolution | None:
    """Change the setups in some periods. The result meets all demand, but may exceed a cap."""
    net, setups = flow_network(plant), _covering(plant, start.made > 0)
    walk = walk_from(setups, start.picks, guide.patterns, periods.start, periods.stop)
    moves = effort.sweeps * (len(setups) * len(periods) + len(plant.option_cost) // 4) + 1
    stages = max(PARAMS.fewest_stages, moves // PARAMS.moves_per_stage)
    calls = ceil(moves / stages / PARAMS.moves_per_call)
    best_cost, centre, width = inf, guide.duals.copy(), guide.duals + 2 * guide.hour_cost

    def run_stage(temperature: float, lowest: Floats, highest: Floats) -> Floats:
        nonlocal best_cost
        pressure, each = np.zeros(len(centre)), ceil(moves / stages / calls)
        if load(plant, net, walk.setups, walk.picks, lowest, highest):
            for _ in range(calls):
                best_cost = make_moves(
                    plant, net, walk, temperature, each, best_cost, pressure, rng
                )
                if budget.spent:
                    break
        return pressure / calls

    cooling = GeometricSchedule(effort.heat, min(PARAMS.cold, effort.heat / PARAMS.least_cooling))
    widening = GeometricSchedule(rng.uniform(*PARAMS.band_per_heat) * effort.heat, PARAMS.last_band)
    for progress in pace(stages, budget):
        band, temperature = width * widening.at(progress), cooling.at(progress - 1 / stages)
        pressure = run_stage(
            guide.setup_cost * temperature,
            np.maximum(centre - band, 0),
            centre + band,
        )
        centre = np.maximum(centre + PARAMS.band_shift * band * pressure, 0)
    if best_cost == inf:
        run_stage(0.0, 0 * width, PARAMS.last_penalty * width + plant.overtime_price)
    if best_cost == inf:
        return best_quantities(plant, net, walk.setups, walk.picks, rng)
    return best_quantities(plant, net, walk.best_setups, walk.best_picks, rng)


def _covering(plant: FloatPlant, setups: FlagTable) -> FlagTable:
    """Add a setup for each item that must not be late, and has none before its first need."""
    made = np.add.reduceat(setups, plant.first_route[:-1], axis=0)
    short = (plant.need > 0) & (np.cumsum(made, axis=1) == 0) & ~plant.may_owe[:, None]
    items = np.flatnonzero(short.any(axis=1))
    setups[plant.first_route[items], short[items].argmax(axis=1)] = True
    return setups
