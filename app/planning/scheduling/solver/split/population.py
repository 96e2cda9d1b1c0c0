"""A memetic search: a few good solutions, which are crossed in time and annealed again in parts.

Changes that are far apart in time hardly affect each other. So one annealing of the whole horizon
is rarely right everywhere at once, but the best stretches of several solutions can be joined.
"""

from math import inf
from threading import Lock
from typing import NamedTuple

import numpy as np

from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.annealing import anneal, walk_from
from app.planning.scheduling.solver.split.ascent import Guide
from app.planning.scheduling.solver.split.flows import best_quantities, flow_network, load
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import Part, Plant, typical_price
from app.planning.search.budget import Budget
from app.planning.search.schedule import GeometricSchedule, pace


class Member(NamedTuple):
    """A solution, with its hours above the caps and its cost. A lower rank is better."""

    rank: tuple[int, int]
    solution: SplitSolution


class Population:
    """The solutions that the threads share. Each new one is also offered to the incumbent."""

    def __init__(self, incumbent: SplitIncumbent, closest: SplitIncumbent | None) -> None:
        self.incumbent, self._closest = incumbent, closest
        self.members: list[Member] = []
        self._lock = Lock()

    def rate(self, solution: SplitSolution, step: str) -> Member | None:
        """Offer a solution. Return None where it breaks a rule other than a cap."""
        incumbent, model = self.incumbent, self.incumbent.model
        if (value := model.value(solution)) is not None:
            if value > incumbent.value:
                incumbent.offer(solution, [step])
            return Member((0, -value), solution)
        if self._closest and not incumbent.best:
            self._closest.offer(solution, [step])
        overload = int(model.overload(solution).sum())
        return Member((overload, 0), solution) if overload else None

    def admit(self, new: Member, size: int, rival: Member | None = None) -> None:
        with self._lock:
            members = [m for m in self.members if m.rank != new.rank]
            if rival is not None and any(m is rival for m in members):
                if rival.rank < new.rank:
                    return
                members = [m for m in members if m is not rival]
            self.members = sorted([new, *members], key=lambda member: member.rank)[:size]


class Breeder:
    """One thread of the search."""

    def __init__(
        self, population: Population, plant: Plant, guide: Guide, rng: np.random.Generator
    ) -> None:
        self._population, self._plant, self._guide, self._rng = population, plant, guide, rng
        self._periods = plant.need.shape[1]
        prices = guide.duals.reshape(-1, self._periods)[plant.line]
        setups = (plant.setup_cost + prices * plant.setup_time)[guide.solution.made > 0]
        self._scale = float(setups.mean()) if setups.any() else typical_price(plant)
        self._penalty = PARAMS.penalty * (
            np.maximum(guide.duals - plant.overtime_price, 0) + 2 * typical_price(plant)
        )

    def repair(self, start: SplitSolution, budget: Budget) -> None:
        """Find a first plan quickly."""
        member = self._anneal(start, 0, self._periods, 0.0, PARAMS.repair_sweeps, budget)
        if member:
            self._population.admit(member, PARAMS.members)

    def run(self, budget: Budget) -> None:
        population, rng, periods = self._population, self._rng, self._periods
        founding = budget.share(PARAMS.founding_share)
        while not budget.spent:
            members = population.members
            if not founding.spent or not members:
                member = self._anneal(
                    self._guide.solution,
                    0,
                    periods,
                    PARAMS.hot,
                    PARAMS.founder_sweeps,
                    founding if members else budget,
                )
                if member:
                    population.admit(member, PARAMS.members)
                continue
            left = budget.remaining / max(budget.deadline - founding.deadline, 1e-9)
            members = members[: 1 + int(len(members) * left)]
            parent = members[rng.integers(len(members))]
            solution, width = parent.solution, int(rng.integers(*PARAMS.window))
            middle = int(rng.integers(periods))
            heat = float(np.exp(rng.uniform(*np.log(PARAMS.reheat))))
            if rng.random() < PARAMS.crossing and periods > 1:
                other = population.members[rng.integers(len(population.members))]
                taken = (np.arange(periods) >= middle) == (rng.random() < 0.5)
                solution = solution._replace(
                    made=np.where(taken, other.solution.made, solution.made)
                )
            first = middle - width // 2
            child = self._anneal(
                solution, max(first, 0), min(first + width, periods), heat, PARAMS.sweeps, budget
            )
            if child:
                population.admit(child, PARAMS.members, parent)

    def _anneal(
        self, start: SplitSolution, first: int, end: int, heat: float, sweeps: int, budget: Budget
    ) -> Member | None:
        whole, rng = self._plant, self._rng
        items = np.sort(
            rng.permutation(len(whole.need))[: max(PARAMS.most_cells // self._periods, 2)]
        )
        part = Part(whole, start, items, np.arange(len(whole.first_option) - 1))
        plant, net = part.plant, flow_network(part.plant)
        patterns = np.ascontiguousarray(self._guide.patterns[:, part.routes])
        walk = walk_from(
            _covering(plant, part.start.made > 0), part.start.picks, patterns, first, end
        )
        moves = sweeps * (len(part.routes) * (end - first) + len(plant.option_cost) // 4)
        stages = max(PARAMS.fewest_stages, moves // PARAMS.moves_per_stage)
        cooling = GeometricSchedule(max(heat, PARAMS.cold), PARAMS.cold)
        best_cost, penalty = inf, self._penalty.copy()
        for progress in pace(stages, budget):
            if not load(plant, net, walk.setups, walk.picks, penalty * PARAMS.ramp**progress):
                return None
            overloaded = np.zeros(len(penalty))
            temperature = self._scale * cooling.at(progress - 1 / stages)
            best_cost = anneal(
                plant, net, walk, temperature, moves // stages, best_cost, overloaded, rng
            )
            penalty *= 1 + PARAMS.penalty_rise * overloaded
        if best_cost == inf and load(plant, net, walk.setups, walk.picks, penalty * 1000):
            best_cost = anneal(
                plant, net, walk, 0.0, moves // stages, best_cost, np.zeros(len(penalty)), rng
            )
        setups, picks = (
            (walk.best_setups, walk.best_picks) if best_cost < inf else (walk.setups, walk.picks)
        )
        solution = best_quantities(plant, net, setups, picks)
        return solution and self._population.rate(part.lift(solution), "annealing")


def _covering(plant: Plant, setups: FlagTable) -> FlagTable:
    """Add a setup for each item that must not be late, and has none before its first need."""
    made = np.zeros(plant.need.shape, dtype=bool)
    np.logical_or.at(made, plant.item, setups)
    short = (plant.need > 0) & (np.cumsum(made, axis=1) == 0) & ~plant.may_owe[:, None]
    items = np.flatnonzero(short.any(axis=1))
    setups[plant.first_route[items], short[items].argmax(axis=1)] = True
    return setups
