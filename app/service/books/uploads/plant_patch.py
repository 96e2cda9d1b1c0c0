"""Merge a patch into a plant. Its records refer to each other, so the result is validated whole."""

from collections.abc import Iterable

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.service.books.kinds import PLANT
from app.service.books.storage import lots
from app.service.books.storage.repository import Data
from app.service.books.uploads.book_units import in_units_of
from app.service.books.uploads.parse import ParsedUpload
from app.service.errors import Unprocessable
from app.sheets.layout import singular


def patched(session: Session, book: BookRow, parsed: ParsedUpload) -> Data:
    """Return the whole plant after a patch, as a clean document."""
    stored: Data = lots.plant_document(session, book) | {"meta": book.meta}
    patch = in_units_of(book, parsed.document)
    removed = set(parsed.remove)
    merged = stored | {"items": [item for item in stored["items"] if item["id"] not in removed]}
    merged |= {part: _upserted(merged[part], patch.get(part, ()), "id") for part in PLANT.parts}
    rules = patch.get("rules") or {}
    if parsed.is_file:
        _require_same_periods(merged, patch)
        firm_lots = stored.get("rules", {}).get("firm_lots", ()), rules.get("firm_lots", ())
        if listed := _upserted(*firm_lots, "item_id", "line_id", "period_id"):
            rules = rules | {"firm_lots": listed}
    if rules:
        merged["rules"] = stored.get("rules", {}) | rules
    try:
        plant = Plant.read(merged)
    except InvalidInput as error:
        in_body = {} if parsed.is_file else patch
        raise InvalidInput(_located(fault, merged, in_body) for fault in error.faults) from None
    if plant.rounding:
        message = f"A figure has too many decimals in {book.weight_unit}; use the plant's unit."
        raise Unprocessable("weight_unit", message)
    return plant.clean()


def _upserted(stored: Iterable[Data], new: Iterable[Data], *key: str) -> list[Data]:
    """A record that is replaced keeps its place."""
    return list({tuple(map(record.get, key)): record for record in (*stored, *new)}.values())


def _require_same_periods(merged: Data, patch: Data) -> None:
    """Figures by period are in the order of the file's periods, which must be the plant's."""
    ours, theirs = ([period["id"] for period in each["periods"]] for each in (merged, patch))
    message = "must list all periods of the plant, in its order; or else replace the whole plant"
    refuse_any(() if ours == theirs else [Fault(("periods",), message)])


def _located(fault: Fault, merged: Data, patch: Data) -> Fault:
    """Point into the patch where the faulty record came from it, and otherwise name the record."""
    match fault.path:
        case ("rules", name, *_) if name in (patch.get("rules") or ()):
            return fault
        case (str(part), int(at), *rest) if part in PLANT.parts:
            id = merged[part][at]["id"]
            ids = [record["id"] for record in patch.get(part, ())]
            if id in ids:
                field = "upsert" if part == "items" else part
                return Fault((field, ids.index(id), *rest), fault.message)
            where = f"{'.'.join(map(str, rest))} of the {singular(part)} {id!r}"
        case _:
            where = ".".join(map(str, fault.path))
    return Fault((), f"The patch does not fit the stored plant, at {where}: {fault.message}")
