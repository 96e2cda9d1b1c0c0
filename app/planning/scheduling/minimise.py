"""Solve one instance, whatever its aim: the least cost, a point of the front, or the shortfall."""

from functools import partial
from math import inf

import numpy as np

from app.planning.choice.compact import solve_compact
from app.planning.choice.solve import optimise
from app.planning.common.threads import together
from app.planning.scheduling.bound import Priced, cheapest_alone
from app.planning.scheduling.incumbent import Incumbent, Listed
from app.planning.scheduling.limits import MOST_CPSAT_LOTS, MOST_SCHEDULES
from app.planning.scheduling.lots.generation import generate
from app.planning.scheduling.lots.neighbourhoods import search_around
from app.planning.scheduling.lots.network import Network
from app.planning.scheduling.lots.paths import arcs_within
from app.planning.search.budget import Budget

_FIRST_PROOF_SECONDS = 0.15
#: CP-SAT gets nowhere with more options than this for each second that it has.
_PROOF_OPTIONS_A_SECOND = 3000
_MOST_OPTIONS = MOST_SCHEDULES + MOST_CPSAT_LOTS


def minimise(incumbent: Incumbent, budget: Budget) -> None:
    """The best that we can do, until the incumbent is done or the budget is spent."""
    budget = budget.until(incumbent.done)
    if budget.spent:
        return
    if not len(incumbent.instance.demands):
        incumbent.settle(Listed(incumbent.instance), partial(optimise, budget=budget))
        return
    softened = Incumbent(incumbent.instance.softened(), incumbent.offer)
    _, priced = generate(incumbent, budget.share(0.5), softened.offer)
    _try_proof(incumbent, priced, budget.within(_FIRST_PROOF_SECONDS))

    def lane(number: int) -> None:
        """Every thread searches. The first also tries for a proof, for longer each time."""
        random, seconds = np.random.default_rng([budget.seed, number]), _FIRST_PROOF_SECONDS
        while not budget.spent:
            turn = budget.within(seconds)
            while not turn.spent:
                search_around(incumbent if incumbent.found else softened, priced, random, budget)
            if number == 0:
                _try_proof(incumbent, priced, budget.within(seconds * min(budget.threads, 2)))
            seconds *= 3

    if not budget.spent:
        together([partial(lane, number) for number in range(budget.threads)], budget.threads)


def by_cpsat(incumbent: Incumbent, budget: Budget) -> None:
    if incumbent.done() or budget.spent:
        return
    priced = cheapest_alone(incumbent.instance)
    incumbent.tighten(priced.bound)
    if priced.stranded:
        incumbent.close()
    _prove(incumbent, priced, _MOST_OPTIONS, budget)


def _try_proof(incumbent: Incumbent, priced: Priced, budget: Budget) -> None:
    most = min(int(budget.remaining * _PROOF_OPTIONS_A_SECOND), _MOST_OPTIONS)
    _prove(incumbent, priced, most, budget.alone())


def _prove(incumbent: Incumbent, priced: Priced, most_options: int, budget: Budget) -> None:
    """Give CP-SAT every schedule and arc that a better solution could hold, if they are few."""
    if incumbent.done() or budget.spent:
        return
    slack = inf if incumbent.cost is None else incumbent.cost - priced.value
    schedules = priced.reduced_cost <= slack
    arcs = arcs_within(priced.graphs, slack, most_options - int(schedules.sum()))
    if arcs is not None:
        network = Network(incumbent.instance, schedules, arcs)
        # Only at this level does one worker put all of the paths' links in its linear relaxation.
        incumbent.settle(network, partial(solve_compact, budget=budget, linearization_level=2))
