"""The lengths, costs, casts and baseline of a matching problem on stored books, as raw data."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, get_args

from app.planning.matching.schema.casts import copy_name, split_copy
from app.planning.matching.schema.records import LengthUnit, MatchingBaseline
from app.planning.schema.documents import raw_id, raw_records
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import read_decimal
from app.planning.schema.result import Finding, warning
from app.service.books.hold_rules.copies import UsedCopy, next_numbers
from app.service.books.kinds import BOOK_KINDS, INVENTORY
from app.service.books.lengths import length_unit_of, with_lengths_in
from app.service.books.storage import repository
from app.service.books.storage.repository import Books, Data


def in_one_length_unit(books: Books, problem: Data) -> tuple[Data, list[Finding]]:
    """Return the fields that change, and warnings. Mixed units become mm, which is exact."""
    stated = problem.get("length_unit")
    units = {BOOK_KINDS[name].parts[0]: length_unit_of(book) for name, book in books.items()}
    if stated not in (None, *get_args(LengthUnit)) or not (
        known := {stated, *units.values()} - {None}
    ):
        return {}, []
    target = "mm" if "mm" in known else "in"
    assumed = stated or target
    fields: Data = {"length_unit": target}
    for part in ("orders", "slabs", "casts") if len(known) > 1 else ():
        if isinstance(records := problem.get(part), list):
            unit = units.get(part) or assumed
            fields[part] = [with_lengths_in(record, unit, target) for record in records]
    # Accept could not convert such a book in the same way, because only the target is stored.
    for name, book in books.items():
        field, (part,) = BOOK_KINDS[name].field, BOOK_KINDS[name].parts
        if not units[part] and fields.get(part, problem[part]) != problem[part]:
            message = (
                "names a book with no length unit, while the job is in inches and the other book "
                f"is in mm; store {repository.title(book)} with its length_unit"
            )
            raise InvalidInput([Fault((field,), message)])
    warnings = [
        warning(
            "length_unit_assumed",
            f"The lengths in {repository.title(book)} have no unit, and were taken to be in "
            f"{assumed}. If that is wrong, store the book with its `length_unit`.",
            [book.id],
        )
        for book in books.values()
        if "in" in known and not length_unit_of(book) and (stated is None or len(known) > 1)
    ]
    return fields, warnings


def unconverted_costs(books: Books, problem: Data) -> Iterator[Finding]:
    """A `use_cost` is per slab and a `priority` is per weight, so the unit decides their ratio."""

    def states(part: str, field: str) -> bool:
        return any(record.get(field) for _, record in raw_records(problem, part))

    unit = problem["weight_unit"]
    for name, book in books.items():
        part, field = ("slabs", "use_cost") if name == INVENTORY.name else ("orders", "priority")
        if (
            book.weight_unit != unit
            and states(part, field)
            and (states("slabs", "use_cost") or states("casts", "use_cost"))
        ):
            message = (
                f"The weights of {repository.title(book)} were converted from {book.weight_unit} "
                f"to {unit}, but its `{field}` was not. This job compares each `use_cost` with a "
                f"`priority` and a `waste_weight` per {unit}. Check that your figures are meant so."
            )
            yield warning("cost_not_converted", message, [book.id])


def with_unused_numbers(casts: Any, used: Collection[str]) -> Any:
    """Raise each cast's `first_copy` above the numbers in these names of slabs and copies."""
    first = next_numbers(used)

    def raised(cast: Any) -> Any:
        if not isinstance(cast, dict) or (name := raw_id(cast.get("id"))) not in first:
            return cast
        try:
            stated = cast.get("first_copy")
            is_low = stated is None or read_decimal(stated) < first[name]
        except (ValueError, ArithmeticError):
            is_low = False
        return cast | {"first_copy": first[name]} if is_low else cast

    return list(map(raised, casts)) if isinstance(casts, list) else casts


def without_slabs(baseline: Any, gone: Collection[str]) -> Any:
    """Drop the baseline's cuts on slabs that reservations have settled.

    An invalid baseline stays whole, so that its faults point at the rows as they were stated.
    """
    try:
        cuts = MatchingBaseline.read(baseline).assignments
    except InvalidInput:
        return baseline
    pairs = zip(baseline["assignments"], cuts, strict=True)
    left = [stated for stated, cut in pairs if cut.slab_id not in gone]
    return baseline | {"assignments": left}


def pins_on_ended_copies(
    rules: object, used: Mapping[str, UsedCopy], gone: Collection[str]
) -> Iterator[Fault]:
    """Refuse each pin on a copy whose hold has been released or fulfilled."""
    first = next_numbers(used)
    for at, pin in raw_records(rules, "pinned"):
        name = raw_id(pin.get("slab_id")) or ""
        if (
            name in used
            and name in gone
            and used[name].status != "held"
            and (copy := split_copy(name))
        ):
            message = (
                "names a copy whose number has been used on the order book; "
                f"name a new copy, such as {copy_name(copy[0], first[copy[0]])!r}"
            )
            yield Fault(("rules", "pinned", at, "slab_id"), message)
