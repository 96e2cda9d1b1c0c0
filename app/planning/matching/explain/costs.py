"""What it would cost to add to an unfilled order, on slabs that have room for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from app.planning.backends.integers import millionths
from app.planning.matching.check import AnyCut, SlabScore, TrialCut
from app.planning.matching.explain.residual import ResidualCapacity
from app.planning.matching.explain.usage import Explanation, PlanUsage
from app.planning.matching.schema.plan import Reason
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.words import some


class Trial(NamedTuple):
    """One way to add to an order on one slab, and that slab's score before and after."""

    added: int
    before: SlabScore
    after: SlabScore

    @property
    def loss(self) -> Decimal:
        """How much the objective falls."""
        return self.before.objective - self.after.objective

    @property
    def waste(self) -> Decimal:
        """How much the waste rises."""
        return self.after.waste - self.before.waste


class AdditionCosts:
    """Has the checker score the ways to add to an order. The caller must compute `exactly`."""

    def __init__(self, usage: PlanUsage, residual: ResidualCapacity) -> None:
        self._usage, self._residual, self._problem = usage, residual, usage.problem
        self._slab, self._cut_weight = residual.slab.tolist(), residual.cut_weight.tolist()
        self._piece_max = usage.piece_max.tolist()
        self._score_in_plan = cache(lambda slab: self._score(slab, usage.cuts_of(slab)))
        self._earlier: dict[tuple[str, str], list[TrialCut]] = defaultdict(list)
        for cut in self._problem.baseline_cuts if self._problem.rules.change_cost else ():
            trial = TrialCut(cut.order_id, cut.pieces, cut.weight)
            self._earlier[cut.slab_id, cut.order_id].append(trial)

    def trials(self, at: int, pairs: Sequence[int]) -> dict[int, list[Trial]]:
        """For each pair, some ways to add. The least loss and the least waste are among them."""
        order, usage, trials = self._problem.orders[at].id, self._usage, {}
        for pair, additions in zip(pairs, self._residual.additions(pairs), strict=True):
            slab, own = self._slab[pair], self._cut_weight[pair]
            others = [cut for cut in usage.cuts_of(slab) if cut.order_id != order]
            cuts = [
                (
                    added,
                    TrialCut(
                        order, -(-(own + added) // self._piece_max[at]), (own + added) * FINEST
                    ),
                )
                for added in additions
            ]
            before = self._score_in_plan(slab)
            trials[pair] = [
                Trial(added, before, self._score(slab, [*others, cut]))
                for added, cut in (*cuts, *self._restored(order, pair, max(additions)))
            ]
        return trials

    def _restored(self, order: str, pair: int, most: int) -> Iterator[tuple[int, TrialCut]]:
        """The pair's cut in the baseline, if it is larger than in the plan and there is room."""
        for cut in self._earlier.get((self._usage.names[self._slab[pair]], order), ()):
            if 0 < (added := int(millionths([cut.weight])[0]) - self._cut_weight[pair]) <= most:
                yield added, cut

    def _score(self, slab: int, cuts: Sequence[AnyCut]) -> SlabScore:
        return self._usage.checker.score_slab(self._usage.names[slab], cuts)

    def too_costly(self, pair: int, trial: Trial) -> Explanation:
        """Name what outweighs the gain of this trial, the largest cost first."""
        before, after, usage = trial.before, trial.after, self._usage
        use_cost, change = (
            after.slab_cost - before.slab_cost,
            after.change_cost - before.change_cost,
        )
        net = " after its age bonus" if use_cost < usage.record(self._slab[pair]).use_cost else ""
        costs: list[tuple[Decimal, Reason, str]] = [
            (
                trial.waste * self._problem.rules.waste_weight,
                "waste",
                f"adds {tidy(trial.waste)} {self._problem.weight_unit} of waste",
            ),
            (use_cost, "use_cost", f"has a use cost of {tidy(use_cost)}{net}"),
            (change, "change_cost", f"has a change cost of {tidy(change)}"),
        ]
        paid = (
            sorted((cost for cost in costs if cost[0] > 0), key=lambda cost: -cost[0]) or costs[:1]
        )
        slab = self._slab[pair]
        example = f"cutting {usage.weight_text(trial.added)} from {usage.label(slab)}"
        message = (
            f"It would cost more than it gains: {example} {some([text for *_, text in paid])}."
        )
        return Explanation([cause for _, cause, _ in paid], message, usage.ids([slab]))
