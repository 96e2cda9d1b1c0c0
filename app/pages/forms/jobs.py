"""Turn the form of a new job into the problem that is submitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from app.pages.forms.fields import fields_of, filled_in
from app.planning.kinds import KINDS
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import write_json
from app.service.books.snapshots.build import kinds_for
from app.service.uploads import Upload
from app.settings import Settings
from app.sheets.faults import Place
from app.sheets.hints import Hints
from app.sheets.imported import D, Imported

#: The file input for a whole problem. The other file inputs are named after kinds of book.
WHOLE_PROBLEM = "problem"


@dataclass(frozen=True)
class ProblemUpload(Upload):
    """A problem in which the form's fields override the file's. Faults keep their cells."""

    overrides: Mapping[tuple[str, ...], Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    """They become warnings of the job."""

    def read(
        self, model: type[D], hints: Hints | None = None, remembered: Hints | None = None
    ) -> Imported[D]:
        """Read the file, and then apply the overrides."""
        imported = super().read(model, hints, remembered)
        imported.notes += self.notes
        for path, value in self.overrides.items():
            if _can_set(imported.data, path):
                imported.put(path, value, lambda _: Place())
        return imported


def problem_from_file(kind: str, upload: Upload, values: Mapping[str, str]) -> ProblemUpload:
    """A whole problem, with the rules and options of the form."""
    return ProblemUpload(**vars(upload), overrides=filled_in(fields_of(kind), values))


def problem_on_books(
    kind: str, values: Mapping[str, str], settings: Settings, notes: Sequence[str] = ()
) -> ProblemUpload:
    """A problem on the stored books that the form names, with its rules and options."""
    books = kinds_for(kind)
    refuse_any(
        Fault((book.noun.capitalize(),), f"Choose a stored {book.noun}, or upload a file.")
        for book in books
        if not values.get(book.field)
    )
    problem: dict[str, object] = {book.field: values[book.field] for book in books}
    if "today" in KINDS[kind].problem.model_fields:
        problem["today"] = date.today()
    overrides = filled_in(fields_of(kind), values)
    return ProblemUpload(write_json(problem), settings, overrides=overrides, notes=notes)


def _can_set(data: object, path: tuple[str, ...]) -> bool:
    """False if the file has no object on this path. Validation then refuses the file."""
    if not isinstance(data, dict):
        return False
    if path[1:] and data.get(path[0]) is None:
        data[path[0]] = {}
    return not path[1:] or _can_set(data[path[0]], path[1:])
