"""What an upload does to the `calendar`, `handling_days` and `plant_id` of a supply plan."""

from collections.abc import Iterator

from app.db.tables.books import BookRow
from app.planning.schema.result import Finding, warning
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage import repository
from app.service.books.storage.repository import Data
from app.service.books.uploads.parse import ParsedUpload


def update_calendar(
    book: BookRow, before: Data, parsed: ParsedUpload, *, is_patch: bool
) -> list[Finding]:
    """Set the settings of a supply plan, which were `before`, and return the warnings.

    Whole JSON replaces them. A patch or a file changes only those that it states, because an
    ERP system's export has no place for them.
    """
    if book.kind != SUPPLY_PLAN.name:
        return []
    is_whole = not (is_patch or parsed.is_file)
    book.settings = SUPPLY_PLAN.settings_in(({} if is_whole else before) | parsed.document)
    return list(_removal_warning(book, before, parsed.document)) if is_whole else []


def _removal_warning(book: BookRow, before: Data, document: Data) -> Iterator[Finding]:
    lost: dict[str, list[str]] = {}
    for name in (name for name in before if before[name] and name not in document):
        code = "plant_removed" if name == PLANT.field else "calendar_removed"
        lost.setdefault(code, []).append(f"`{name}`")
    for code, names in lost.items():
        message = (
            f"This upload removes {' and '.join(names)} from {repository.title(book)}, because "
            "JSON replaces the whole plan. To keep a setting, state it in each upload, or use "
            "PATCH."
        )
        yield warning(code, message, [book.id])
