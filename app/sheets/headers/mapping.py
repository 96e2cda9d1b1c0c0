"""Which field each column of a table is read as.

The caller's mapping comes first, then the remembered one, then our own names, and then the usual
headers. A column that is left goes to `meta`, unless it may hold a field that the file lacks.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from app.planning.schema.documents import did_you_mean
from app.planning.schema.faults import Fault
from app.sheets.cells.text import slug
from app.sheets.faults import Place, quoted
from app.sheets.headers.contents import could_be, holds_positions
from app.sheets.headers.header import FileColumn
from app.sheets.headers.names import Meaning, Names, split_header, unit_in
from app.sheets.headers.usual import usual_key
from app.sheets.layout import Column
from app.sheets.reading import Pair, Question, Reading
from app.sheets.released import KEEPS_OLD_COLUMNS
from app.sheets.report import META

#: `stated` by the caller now or earlier, by our `own` name, by a `usual` name, or `suggested`.
Source = Literal["stated", "own", "usual", "suggested"]

_MATERIAL = ("material", "materialno", "matnr")


@dataclass(frozen=True)
class Heading:
    """A column of the file, and the field that it is read as."""

    column: FileColumn
    meaning: Meaning
    source: Source

    @property
    def is_lenient(self) -> bool:
        """Whether it fills a field that version 0.1.0 lacked, without the caller having said so."""
        return self.meaning.column.is_added and self.source != "stated"


class Mapping:
    """The headings of one table. A column may have several, and several may make up the id."""

    def __init__(
        self, columns: Sequence[FileColumn], names: Names, reading: Reading, header: Place
    ) -> None:
        self.columns, self.names, self.table = columns, names, names.table
        self.reading, self._header = reading, header
        self.headings: list[Heading] = []
        self.faults: list[Fault] = []
        self.set_aside: set[FileColumn] = set()
        """The columns that must go to `meta`, whatever they look like."""
        self.found_pairs: set[Pair] = set()
        """The pairs of the caller's mapping whose header this table has."""
        self.has_row_of_units = False
        """Whether the first row below the header has only units, which the headings have taken."""
        titles = {split_header(column.title)[0].partition(".")[0] for column in columns}
        is_marked = META in titles or not any(each.is_added for each in self.table.columns)
        has_newer = any(each.is_added and each.name in titles for each in self.table.columns)
        is_older = self.table.name in KEEPS_OLD_COLUMNS and not has_newer
        self.is_our_layout = (is_marked or is_older) and all(
            each.name in titles
            for each in self.table.columns
            if each.shape == "one" and each.level != "file" and each.name != "type"
            if not (is_older and each.is_added)
        )
        """Whether the file is one of our exports or templates, which state all their meta."""
        self._map_stated()
        self._map_own_names()

    @property
    def unused(self) -> list[FileColumn]:
        """The columns that have no meaning yet."""
        used = {heading.column for heading in self.headings} | self.set_aside
        return [column for column in self.columns if column not in used]

    @property
    def absent(self) -> list[Column]:
        """The fields that no column fills yet."""
        present = {heading.meaning.column.name for heading in self.headings}
        return [c for c in self.table.columns if c.name not in present and c.field != META]

    def of(self, *names: str) -> list[Heading]:
        """The headings of the fields with these names."""
        return [heading for heading in self.headings if heading.meaning.column.name in names]

    def place(self, header: str) -> Place:
        return self._header._replace(column=header)

    def add(self, column: FileColumn, field: Column, source: Source) -> None:
        """Read a column as a field of which its header is not our own name."""
        if (self._header.sheet, column.header) not in self.reading.kept_aside:
            meaning = Meaning(field, unit=unit_in(column.title, field))
            self.headings.append(Heading(column, meaning, source))

    def ask(self, where: str | Place, cause: str, answer: Iterable[Pair]) -> None:
        """Refuse the file until the caller settles a column. `where` is its header or a cell."""
        place = self.place(where) if isinstance(where, str) else where
        self.reading.questions.append(Question(place, cause, list(answer)))

    def note(self, text: str) -> None:
        self.reading.note(self._header.sheet, text)

    def _map_stated(self) -> None:
        for pair in self.reading.hints.column_pairs():
            for column in self._called(pair[0]):
                self.found_pairs.add(pair)
                self._state(column, pair[1])
        taken = {heading.meaning.target for heading in self.headings}
        free = set(self.unused)
        remembered = [] if self.is_our_layout else self.reading.remembered.column_pairs()
        named = {column for header, _ in remembered for column in self._called(header)}
        # A file that now has our own name for a field has shown which column holds it.
        own = {slug(split_header(column.title)[0]) for column in free - named}
        for pair in remembered:
            meaning = self.names.own(pair[1]) if pair[1] != META else None
            if meaning and meaning.target in taken:
                self.reading.outdated.add(pair)
            elif pair[1] == META or (meaning and slug(pair[1]) not in own):
                for column in self._called(pair[0]):
                    if column in free:
                        self._state(column, pair[1])
                    else:
                        self.reading.outdated.add(pair)

    def _called(self, name: str) -> list[FileColumn]:
        """The columns that a header in `columns` refers to. It may leave out a column's unit."""
        key = slug(name)
        return (
            [column for column in self.columns if column.header == name]
            or [column for column in self.columns if key and slug(column.header) == key]
            or [c for c in self.columns if key and slug(split_header(c.header)[0]) == key]
        )

    def _state(self, column: FileColumn, name: str) -> None:
        meaning = None if name == META else self.names.own(name)
        if not meaning:
            self.set_aside.add(column)
        if meaning:
            unit = meaning.unit or unit_in(column.title, meaning.column)
            self._add_once(Heading(column, replace(meaning, unit=unit), "stated"))
        elif name != META:
            hint = did_you_mean(name, (each.name for each in self.table.columns))
            cause = f"`columns` makes this {quoted(name)}, which is not a known column; {hint}"
            self.faults.append(self.place(column.header).fault(cause))

    def _map_own_names(self) -> None:
        stated = {heading.meaning.target for heading in self.headings}
        named = [(column, self.names.own(column.title)) for column in self.unused]
        exact = {slug(column.title) for column, meaning in named if meaning}
        for column, meaning in named:
            if not meaning or (self._header.sheet, column.header) in self.reading.kept_aside:
                continue
            field = meaning.column
            is_alias = self.names.is_alias(column.title, field)
            if meaning.target in stated:
                self.reading.pairs += [] if is_alias else [(column.header, META)]
            elif not (is_alias and field.name in exact) and not self._means_else(column, meaning):
                self._add_once(Heading(column, meaning, "own"))

    def _means_else(self, column: FileColumn, meaning: Meaning) -> bool:
        """Whether a header is our name only by chance."""
        field = meaning.column
        if field.name == "item" and column.title != "item" and holds_positions(column):
            if self.table.name == "orders":  # There, the item is optional.
                return True
            return any(usual_key(other.title) in _MATERIAL for other in self.columns)
        if meaning.entry is None or field.type != "number" or field.shape != "named":
            return False
        # `Quality Inspection` is a kind of stock in SAP, and `Quality Remark` holds text.
        is_stock = meaning.entry.startswith("insp") and "." not in column.title.rstrip(".")
        is_text = column.sample and not could_be(column, field) and "." not in column.title
        return bool(is_stock or is_text)

    def _add_once(self, heading: Heading) -> None:
        """Of two columns for one field, the second must go to `meta`."""
        target, column = heading.meaning.target, heading.column
        first = next((each for each in self.headings if each.meaning.target == target), None)
        if not first or (target == ("id", None) and heading.source == "stated"):
            self.headings.append(heading)
        elif heading.meaning.column.name != "weight_unit" or heading.source == "stated":
            self.set_aside.add(column)
            is_copy = (first.column.cells, first.meaning) == (column.cells, heading.meaning)
            if not (is_copy or heading.is_lenient):
                cause = f"means the same as the column {quoted(first.column.header)}"
                self.ask(column.header, cause, [(column.header, META)])
