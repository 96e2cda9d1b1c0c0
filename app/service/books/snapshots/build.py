"""Fill a problem with the current data of the books that it names, net of what is reserved."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.mill.schema.problem import MillProblem
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import read_text
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding
from app.service.books.hold_rules import duplicates, promise_warnings
from app.service.books.kinds import BOOK_KINDS, MILL, PLANT, BookKind
from app.service.books.snapshots.matching import net_matching
from app.service.books.snapshots.mill import net_mill, orders_left_out, overdue_lots
from app.service.books.snapshots.plants import ended_periods, net_scheduling
from app.service.books.snapshots.promising import net_promising
from app.service.books.storage import repository
from app.service.books.storage.repository import Books, Data

_NETTING = {
    "matching": net_matching,
    "scheduling": net_scheduling,
    "promising": net_promising,
    MILL: net_mill,
}


class Snapshot(NamedTuple):
    """A problem with its stored data filled in."""

    document: Any
    """It is still raw data. The caller validates it as a whole."""
    books: Books
    netting_warnings: Sequence[Finding] = ()

    @property
    def sources(self) -> dict[str, Data]:
        """The `id` and `version` of each book, by kind."""
        return {kind: {"id": book.id, "version": book.version} for kind, book in self.books.items()}

    def warnings(self, session: Session, problem: Problem) -> list[Finding]:
        """Warn of what was left out of the validated problem, and of what may be reserved twice."""
        found = list(self.netting_warnings)
        if self.books and isinstance(problem, MatchingProblem):
            slabs = {slab.id: slab.weight for slab in problem.slabs}
            orders = {order.id: order.weight for order in problem.orders}
            found += duplicates.in_matching(session, self.books, slabs, orders, problem.weight_unit)
        if self.books and isinstance(problem, SchedulingProblem):
            found += ended_periods(problem)
        if PLANT.name in self.books and isinstance(problem, MillProblem):
            found += overdue_lots(problem)
        found += orders_left_out(session, self.books, isinstance(problem, MillProblem))
        if self.books and isinstance(problem, PromisingProblem):
            ids = [request.id for request in problem.requests]
            found += promise_warnings.request_warnings(session, self.books, ids, problem.requests)
        return found


def kinds_for(problem_kind: str) -> list[BookKind]:
    """Return the kinds of book that a kind of problem may name."""
    return [kind for kind in BOOK_KINDS.values() if kind.fields_in(problem_kind)]


def fill_in(session: Session, problem_kind: str, document: Any) -> Snapshot:
    """Replace the ids of books in a raw problem by their data."""
    if not isinstance(document, dict):
        return Snapshot(document, {})
    kinds = kinds_for(problem_kind)
    named = [kind for kind in kinds if document.get(kind.field) is not None]
    fields = {kind.field for kind in kinds}
    rest = {name: value for name, value in document.items() if name not in fields}
    if not named:
        return Snapshot(rest, {})
    refuse_any(fault for kind in named for fault in _naming_faults(kind, problem_kind, document))
    ids = {kind.name: read_text(document[kind.field]) for kind in named}
    with repository.read_locked(session, ids) as books:
        refuse_any(fault for kind in named for fault in _missing(kind, ids[kind.name], books))
        netted = _NETTING[problem_kind](session, books, rest)
    return Snapshot(rest | netted.fields, books, netted.warnings)


def _naming_faults(kind: BookKind, problem_kind: str, document: Data) -> Iterator[Fault]:
    try:
        read_text(document[kind.field])
    except ValueError as error:
        yield Fault((kind.field,), str(error))
    for part in kind.fields_in(problem_kind):
        stated = document.get(part)
        has_only_rules = part == PLANT.name and isinstance(stated, dict) and {*stated} <= {"rules"}
        if stated is not None and not has_only_rules:
            yield Fault((part,), f"comes from the {kind.noun}; give it or {kind.field}, not both")


def _missing(kind: BookKind, book_id: str, books: Books) -> Iterator[Fault]:
    if kind.name not in books or not books[kind.name].stored:
        yield Fault((kind.field,), f"there is no {kind.noun} with the id {book_id!r}")
