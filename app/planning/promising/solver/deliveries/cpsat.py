"""The exact integer program with part deliveries, in CP-SAT."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from app.planning.arrays import Ints, starts_of
from app.planning.backends.cpsat import IntegerProgram, Term, Terms, plus, times, value_of
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget


class DeliveryProgram:
    """The rules of a model. The caller states an objective in `profit`, `kept` and `served`."""

    def __init__(self, model: DeliveryModel, hint: Sent | None) -> None:
        self.program, self._model = IntegerProgram(), model
        self._hint: list[int] = (np.zeros_like(model.baseline) if hint is None else hint).tolist()
        self._is_hinted = hint is not None
        self._was_kept = model.outcome(np.array(self._hint, dtype=np.int64)).kept
        self._sent: list[Terms] = []
        self.profit: Terms = []
        self.kept: Terms = []
        self.served: Terms = []
        """Only the requests of the baseline count in `kept` and `served`."""

    def build(self, budget: Budget) -> bool:
        """Add all constraints, unless the budget ends first. A large model takes seconds."""
        model = self._model
        for request in range(model.requests):
            if budget.spent:
                return False
            self._add_request(request)
        entries = np.flatnonzero(model.consumes)
        entries = entries[np.argsort(model.arrays.resource[entries], kind="stable")]
        first = starts_of(model.arrays.resource[entries], len(model.arrays.capacity))
        for begin, end in pairwise(model.arrays.first_resource.tolist()):
            if budget.spent:
                return False
            self._add_item(range(begin, end), entries, first)
        return True

    def read(self, values: Ints) -> Sent:
        """Return the solution that the values of all variables describe."""
        own = values.tolist()
        return np.fromiter((value_of(terms, own) for terms in self._sent), dtype=np.int64)

    def _integer(self, most: int, hint: int) -> Terms:
        integer = self.program.integer(most)
        if self._is_hinted:
            self.program.hint(integer, hint)
        return integer

    def _add_request(self, request: int) -> None:
        model, arrays, at_most = self._model, self._model.arrays, self.program.at_most
        options = range(arrays.first_option[request], arrays.first_option[request + 1])
        lines = range(arrays.first_line[request], arrays.first_line[request + 1])
        entries = [range(*model.line_entries[line : line + 2]) for line in lines]
        hints = [[self._hint[own[at]] for own in entries] for at in range(len(options))]
        used = [self._integer(1, any(hint)) for hint in hints]
        served, count = self._integer(1, any(map(any, hints))), plus(used)
        at_most(served + times(-1, count), 0)
        most = min(int(arrays.most_deliveries[request]), len(options))
        at_most(count + times(-most, served), 0)
        if arrays.required[request]:
            at_most(times(-1, served), -1)
        if model.promised[request]:
            self.served += served
        if model.is_divisible[request]:
            for line, own in zip(lines, entries, strict=True):
                self._add_line(line, own, used, served, bool(arrays.partial[request]))
            for at, option in enumerate(options):
                self._add_delivery(option, [own[at] for own in entries], used[at])
        else:
            self._sent += [times(int(arrays.need[line]), each) for line in lines for each in used]
            for option, each in zip(options, used, strict=True):
                self.profit += times(int(model.profit[option]), each)
        if arrays.can_keep[request]:
            self._add_keeping(request, entries)

    def _add_line(
        self, line: int, entries: range, used: Sequence[Terms], served: Terms, partial: bool
    ) -> None:
        model, need = self._model, int(self._model.arrays.need[line])
        for entry, is_used in zip(entries, used, strict=True):
            most = need
            if model.consumes[entry]:
                most = min(need, int(model.arrays.capacity[model.arrays.resource[entry]]))
            self._sent.append(self._integer(most, self._hint[entry]))
            self.program.at_most(self._sent[entry] + times(-most, is_used), 0)
        excess = plus(self._sent[entry] for entry in entries) + times(-need, served)
        self.program.at_most(excess, 0)
        if not partial:
            self.program.at_most(times(-1, excess), 0)

    def _add_delivery(self, option: int, entries: Sequence[int], used: Terms) -> None:
        """A step earns whole millionths, and a remainder. The remainders' sum is rounded down."""
        model, request = self._model, self._model.option_request[option]
        whole, size, remainders = model.size[request], list[Term](), list[Term]()
        most = hint = 0
        for entry in entries:
            step_size, sent = model.step_size[model.entry_line[entry]], self._sent[entry]
            per_step, remainder = divmod(int(model.profit[option]) * step_size, whole)
            self.profit += times(per_step, sent)
            size += times(step_size, sent)
            remainders += times(remainder, sent)
            most += remainder * int(model.entry_need[entry])
            hint += remainder * self._hint[entry]
        self.program.at_most(times(model.least_size[request], used) + times(-1, size), 0)
        rounded = self._integer(most // whole, hint // whole)
        self.program.at_most(times(whole, rounded) + times(-1, remainders), 0)
        self.profit += rounded

    def _add_keeping(self, request: int, entries: Sequence[range]) -> None:
        arrays, kept = self._model.arrays, self._integer(1, int(self._was_kept[request]))
        self.kept += kept
        if arrays.must_keep[request]:
            self.program.at_most(times(-1, kept), -1)
        for own in entries if self._model.is_divisible[request] else entries[:1]:
            shipped, before = list[Term](), 0
            for entry in own:
                shipped += self._sent[entry]
                if (owed := int(arrays.owed[entry])) > before:
                    self.program.at_most(times(before := owed, kept) + times(-1, shipped), 0)

    def _add_item(self, resources: range, entries: Ints, first: Ints) -> None:
        """A long load is carried on in a variable, to keep the program small."""
        load, hint = list[Term](), 0
        for resource in resources:
            own = entries[first[resource] : first[resource + 1]].tolist()
            capacity = int(self._model.arrays.capacity[resource])
            load += plus(self._sent[entry] for entry in own)
            hint += sum(self._hint[entry] for entry in own)
            if len(load) > PARAMS.longest_repeated_sum:
                terms, load = load, list(self._integer(capacity, hint))
                self.program.at_most(terms + times(-1, load), 0)
            else:
                self.program.at_most(load, capacity)
