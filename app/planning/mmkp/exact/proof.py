"""Try for a proof: fix options by their reduced costs, and solve the rest exactly."""

from app.planning.mmkp.exact.branch_and_bound import branch_and_bound, can_branch
from app.planning.mmkp.exact.cpsat import WITH_CUTS, solve_by_cpsat
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel
from app.planning.search.budget import Budget, search_step

_prove_by_cpsat = search_step("cpsat")(solve_by_cpsat)


@search_step("reduced-cost-fixing")
def try_proof(priced: PricedModel, budget: Budget) -> None:
    """Solve the reduced model exactly, unless it is too large for the budget."""
    if priced.incumbent.model.options > PARAMS.free_proof_options:
        priced = priced.reduced()
    incumbent, model = priced.incumbent, priced.incumbent.model
    budget = budget.until(incumbent.done)
    needed = (model.options - PARAMS.free_proof_options) * PARAMS.proof_seconds_per_option
    if needed <= budget.remaining:
        if can_branch(model, priced.floats):
            branch_and_bound(incumbent, priced.floats, budget.share(PARAMS.branching_share))
        _prove_by_cpsat(incumbent, budget, **(WITH_CUTS if priced.is_sparse else {}))
