"""Compare an upload with the stored book: what it adds, changes and removes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.responses import Changes
from app.service.books.storage import repository
from app.service.books.storage.repository import Data
from app.service.books.units import converted, converted_item, convertible

MAX_LISTED_IDS = 20

#: These fields change their meaning where a book changes to or from lb.
_IN_THE_UNIT = {"orders": ("weight",), "slabs": ("weight",), "items": ("demand",)}


def compare(
    session: Session,
    book: BookRow,
    document: Data,
    old_unit: str | None,
    old_settings: Data,
    keys: Collection[str] | None = None,
) -> Changes:
    """Compare the book's records with those of a document that is about to replace them.

    The book already has its new unit and settings, and its records are still in `old_unit`. With
    `keys`, only the records with those keys are replaced. The order of the records does not count.
    """
    kind = BOOK_KINDS[book.kind]
    repository.offload_for_records(session, book.size if keys is None else len(keys))
    stored = {part: repository.records(session, book, part, keys) for part in kind.parts}
    old, new = _by_key(kind, stored), _by_key(kind, document)
    changed, fields = [], Counter[str]()
    for key, record in new.items():
        if (before := old.get(key)) is not None and (
            differing := _differing_fields(before, record, key[0], old_unit, book.weight_unit)
        ):
            changed.append(key[1])
            fields.update(differing)
    added = [key[1] for key in new if key not in old]
    removed = [key[1] for key in old if key not in new]
    if book.stored:
        fields.update(sorted(_unequal(old_settings, book.settings)))
    return Changes(
        added=len(added),
        changed=len(changed),
        removed=len(removed),
        unchanged=len(new) - len(added) - len(changed),
        added_ids=added[:MAX_LISTED_IDS],
        changed_ids=changed[:MAX_LISTED_IDS],
        removed_ids=removed[:MAX_LISTED_IDS],
        changed_fields=dict(fields.most_common()),
    )


def _by_key(kind: BookKind, document: Data) -> Mapping[tuple[str, str], Data]:
    """Each record by its list and id. In a supply plan, all rows of an item count as one record."""
    if kind.key == "id":
        return {(part, each["id"]): each for part in kind.parts for each in document.get(part, ())}
    items: dict[tuple[str, str], Data] = defaultdict(lambda: defaultdict(Counter))
    for part in kind.parts:
        for row in document.get(part, ()):
            items["items", row[kind.key]][part][_comparable(row)] += 1
    return dict(items)


def _differing_fields(
    old: Data, new: Data, part: str, old_unit: str | None, unit: str | None
) -> list[str]:
    if not convertible(old_unit, unit):
        return sorted({*_IN_THE_UNIT.get(part, ()), *_unequal(old, new)})
    old = (converted_item if part == "items" else converted)(old, old_unit, unit)
    return [] if old == new else sorted(_unequal(old, new))


def _unequal(old: Data, new: Data) -> Iterator[str]:
    for name in old.keys() | new.keys():
        before, after = old.get(name), new.get(name)
        if before != after and _comparable(before) != _comparable(after):
            yield name


def _comparable(value: Any) -> Hashable:
    """A value in a form that is equal for a stored record, whose dates are text, and a new one."""
    match value:
        case str() | Decimal():
            return value
        case dict():
            return frozenset((name, _comparable(part)) for name, part in value.items())
        case list() | tuple():
            return tuple(map(_comparable, value))
        case date():
            return value.isoformat()
    scalar: Hashable = value
    return scalar
