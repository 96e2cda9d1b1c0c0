"""A promise in words, for messages and for a reservation's history."""

from decimal import Decimal

from app.planning.promising.schema.deliveries import Quantities
from app.planning.promising.schema.units import (
    ItemUnits,
)
from app.planning.schema.words import some
from app.service.books.storage.promise_terms import PromiseTerms


def schedule(promise: PromiseTerms) -> str:
    """Return a promise's deliveries as words, such as '20 t of A on 2027-01-05'."""
    parts = [f"{describe(each, promise.units)} on {day}" for day, each in promise.batches]
    return ", then ".join(parts) or "nothing"


def change(old: PromiseTerms, new: PromiseTerms) -> str:
    """Return the difference between two terms of a promise as words, for its history."""
    if old.is_split or new.is_split:
        return f"from {schedule(old)}; to {schedule(new)}"
    dates = f"from {old.date} to {new.date}"
    if new.outstanding == old.outstanding:
        return dates
    was, now = (describe(terms.outstanding, terms.units) or "nothing" for terms in (old, new))
    return f"{dates}, and from {was} to {now}"


def describe(quantities: Quantities, units: ItemUnits) -> str:
    """Return quantities as words, such as '20 t of A and 5 of B'."""
    amounts = [
        f"{units.text(item, Decimal(quantity))} of {item}" for item, quantity in quantities.items()
    ]
    return some(amounts, most=len(amounts))
