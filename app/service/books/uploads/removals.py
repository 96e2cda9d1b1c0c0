"""Warn where an upload removes something only because it does not state it."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import counted, some
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.responses import Changes
from app.service.books.storage import repository
from app.service.books.storage.repository import Data
from app.service.file_reports import ColumnReading

#: For the fields that keep slabs away from orders: what a job may do once the field is gone.
_WITHOUT = {
    "blocked": "cut slabs that were blocked",
    "available_from": "cut slabs that arrive too late",
    "due": "give these orders slabs that arrive too late",
    "specs": "give these orders slabs with any properties",
}


def lost_restrictions(changes: Changes, columns: Sequence[ColumnReading]) -> Iterator[Finding]:
    """Warn of a restriction that a file removes, because its column is missing or unreadable."""
    read = {column.field.partition(".")[0] for column in columns}
    for field, effect in _WITHOUT.items() if columns else ():
        if field not in read and (count := changes.changed_fields.get(field)):
            message = (
                f"No column of this file is read as `{field}`, so the upload removes that field "
                f"from {counted(count, 'record')}. The next job can therefore {effect}."
            )
            yield warning("restriction_removed", message, [field])


def lost_settings(plan: BookRow, before: Data, document: Data) -> Iterator[Finding]:
    """Warn of the settings that a supply plan had `before` an upload, and that it has lost."""
    lost: dict[str, list[str]] = {}
    for name in before.keys() - plan.settings.keys() - document.keys():
        if before[name]:
            code = "plant_removed" if name == PLANT.field else "calendar_removed"
            lost.setdefault(code, []).append(f"`{name}`")
    for code, names in sorted(lost.items()):
        message = (
            f"This upload removes {some(sorted(names))} from {repository.title(plan)}, because "
            "JSON replaces the whole plan. To keep a setting, state it in each upload, or use "
            "PATCH."
        )
        yield warning(code, message, [plan.id])


def lost_commitments(session: Session, plan: BookRow, patch: Data) -> Iterator[Finding]:
    """Warn of the items for which a patch has only supply. Call this before it is written."""
    supplied, committed = (
        {row["item"] for row in patch.get(part, ())} for part in SUPPLY_PLAN.parts
    )
    rows = repository.records(session, plan, "commitments", supplied - committed)
    if lost := sorted({row["item"] for row in rows}):
        message = (
            f"The commitments of {some(lost)} were removed, "
            "because an upsert replaces all rows of each item that it names."
        )
        yield Finding(code="commitments_dropped", message=message, ids=lost)
