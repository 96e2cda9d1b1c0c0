"""What a form's files become: a stored book, or a problem with the form's rules laid over it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy.orm import Session

from app.pages.forms.posted import Form
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import read_text
from app.service.books.kinds import BookKind
from app.service.books.responses import Receipt
from app.service.books.uploads.store import Change, put_book
from app.service.errors import Conflict
from app.service.runner import Runner
from app.service.uploads import Upload
from app.sheets.faults import Place, refuse_file
from app.sheets.hints import Hints
from app.sheets.imported import D, Imported


@dataclass(frozen=True)
class Amended(Upload):
    """Faults in the file keep their rows and columns."""

    changes: Mapping[tuple[str, ...], Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    """They become the job's warnings."""

    def read(
        self, model: type[D], hints: Hints | None = None, remembered: Hints | None = None
    ) -> Imported[D]:
        imported = super().read(model, hints, remembered)
        imported.notes += self.notes
        for path, value in self.changes.items():
            if _has_room(imported.data, path):
                imported.put(path, value, lambda _: Place())
        return imported


def _has_room(data: object, path: tuple[str, ...]) -> bool:
    """Where it has none, the file is at fault, and is refused for that."""
    if not isinstance(data, dict):
        return False
    if path[1:] and data.get(path[0]) is None:
        data[path[0]] = {}
    return not path[1:] or _has_room(data[path[0]], path[1:])


async def store_book(runner: Runner, form: Form, kind: BookKind, who: str) -> Receipt:
    """From the form's file for this kind, under the name that is given or else the file's own."""
    if not (file := form.files.get(kind.name)):
        refuse_file("Choose a file.")
    given = form.within(kind.name)
    name = _book_name(given.get("id", "").strip() or file.stem)
    upload, hints = await file.upload(runner), form.hints(kind.name)
    return await runner.run(_put, Change(kind, name, who), upload, hints, "replace" in given)


def _book_name(name: str) -> str:
    """The API has a book's name in its address, so it must be one segment of a path."""
    try:
        if "/" in name or name in (".", ".."):
            raise ValueError("must have no slash, and be more than one or two dots")
        return read_text(name)
    except ValueError as error:
        raise InvalidInput([Fault(("Store as",), str(error))]) from None


def _put(session: Session, change: Change, upload: Upload, hints: Hints, replace: bool) -> Receipt:
    receipt = put_book(session, change, upload, hints)
    if not (receipt.created or replace):
        message = f"The {change.kind.noun} “{change.book_id}” exists, and is unchanged."
        raise Conflict("book_exists", f"{message} Give another name, or tick Replace.")
    return receipt
