"""Check cuts with the plan checker, which alone decides whether the data allows a cut.

The records that it gets are converted and reduced without rounding, so they are not validated
again. A `basis` has the rules and the units of the plan that made the cuts.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from app.db.tables.books import BookRow
from app.planning.matching.check import check
from app.planning.matching.schema.plan import MatchingDraft
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Cast, Order, Rules, Slab, Spec
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.fields import read_day
from app.planning.schema.result import Finding
from app.service.books.lengths import length_unit_of, with_lengths_in
from app.service.books.storage.repository import Data
from app.service.books.units import converted

_ANY_AMOUNT = {"complete": False, "required": False}


def cut_violations(
    orders: Iterable[Data],
    slabs: Iterable[Data],
    casts: Iterable[Data],
    cuts: list[Data],
    basis: Data,
) -> list[Finding]:
    """Check cuts under a `basis`. One that version 0.1.0 stored has no `today`."""
    problem = MatchingProblem.model_construct(
        orders=[Order.model_construct(**_typed(order)) for order in orders],
        slabs=[Slab.model_construct(**_typed(slab)) for slab in slabs],
        casts=[Cast.model_construct(**_typed(cast)) for cast in casts],
        today=read_day(basis["today"]) if "today" in basis else date.today(),
        rules=Rules.model_construct(**basis["rules"]),
    )
    found = check(problem, MatchingDraft.model_validate({"assignments": cuts})).violations
    return list({finding.message: finding for finding in found}.values())


def in_units_of(record: Data, book: BookRow, basis: Data) -> Data:
    """Convert a book's record to the units of a `basis`."""
    record = with_lengths_in(record, length_unit_of(book), basis.get("length_unit"))
    return converted(record, book.weight_unit, basis["weight_unit"])


def max_weight(order: Data) -> Decimal:
    """Return the most that an order may get."""
    return Decimal(order.get("weight_max") or order["weight"])


def up_to(order: Data, most: Decimal) -> Data:
    """Let an order take any weight up to a limit, so that a larger order puts nothing at risk."""
    most = tidy(most)
    return order | _ANY_AMOUNT | {"weight": most, "weight_min": FINEST, "weight_max": most}


def _typed(record: Data) -> Data:
    """Stored JSON has dates as text and specs as plain objects. A null means the default."""
    typed = {name: value for name, value in record.items() if value is not None}
    for name in typed.keys() & {"due", "available_from"}:
        typed[name] = read_day(typed[name])
    if "specs" in typed:
        typed["specs"] = {
            name: Spec.model_construct(**ends) for name, ends in typed["specs"].items()
        }
    return typed
