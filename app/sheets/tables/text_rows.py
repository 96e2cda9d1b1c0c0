"""Rows that hold text in place of a record: ruled lines, page headers, headings and footers.

A record that merely lacks its amount must not be taken for one of these. It is refused instead.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from app.sheets.cells.numbers import is_number
from app.sheets.cells.row_labels import CAPTION, FOOTER, total_label
from app.sheets.cells.text import label
from app.sheets.cells.units import is_unit
from app.sheets.cells.values import is_null
from app.sheets.files.grid import Cell, is_blank
from app.sheets.headers.contents import is_grade
from app.sheets.headers.header import FileColumn
from app.sheets.tables.body import Body, Skip, shape

_RULED = re.compile(r"[-=_+|~:* \u2500-\u257f]*")
_DIGITS = re.compile(r"\d+")
_COUNT = re.compile(r"(\w+ )?(page|seite|count|anzahl|rows|zeilen|records)( \w+)?:?", re.IGNORECASE)

_RULED_LINE = Skip("ruled_line", "This row is a ruled line.")
_HEADER = Skip("page_header", "This row repeats the header.")
_TITLE = Skip("page_header", "This row repeats a title from above the header.")
_UNITS = Skip("units", "This row gives the units of the columns.")
_TOTAL = Skip("total", "This row is labelled as a total.")
_HEADING = Skip("heading", "This row is a heading or a remark, and holds no record.")
_FOOTER = Skip("footer", "This row is a footer, and holds no record.")


def _is_ruled(texts: Sequence[str]) -> bool:
    """Whether a row's texts draw a line."""
    line = "".join(texts)
    return len(line) >= 3 and bool(_RULED.fullmatch(line))


class TextRows:
    """Finds such rows in a table's body."""

    def __init__(self, body: Body, titles: Sequence[Sequence[Cell]]) -> None:
        self._body = body
        self._titles = {_pattern([label(c) for c in row if not is_blank(c)]) for row in titles}
        amounts = [row for row, figure in enumerate(body.figures) if figure is not None]
        self._last_record = amounts[-1] if amounts else -1

    def __iter__(self) -> Iterator[tuple[int, Skip]]:
        body = self._body
        # With an amount, a row can be one of these only if its key is blank or is a word.
        wordy = {
            cell
            for cell in set(body.key.cells)
            if isinstance(cell, str) and (" " in cell or not cell[-1:].isdigit() or "." in cell)
        }
        for row, (figure, key) in enumerate(zip(body.figures, body.key.cells, strict=True)):
            if figure is None:
                skip = self._without_amount(row)
            else:
                skip = self._with_amount(row, label(key)) if key in wordy else None
            if skip:
                yield row, skip

    def _with_amount(self, row: int, key: str) -> Skip | None:
        """A page number or a count may stand in the column of amounts."""
        body = self._body
        if body.mapping.is_our_layout or body.is_line(row):
            return None
        if self._titles and _pattern(body.texts(row)) in self._titles:
            return _TITLE
        if key and not (_COUNT.fullmatch(key) or CAPTION.fullmatch(key) or FOOTER.search(key)):
            return None
        first = body.texts(row)[0]
        if total_label(first) or (key and first != key):
            return None
        if _COUNT.fullmatch(first) or (FOOTER.search(first) and (not key or self._is_odd(key))):
            return _FOOTER
        is_caption = key.endswith(":") or (body.has_ids and CAPTION.fullmatch(key))
        return _HEADING if is_caption and self._is_odd(key) else None

    def _without_amount(self, row: int) -> Skip | None:
        body = self._body
        filled, texts = body.filled(row), body.texts(row)
        if row == 0 and body.mapping.has_row_of_units:
            return _UNITS
        if _is_ruled(texts):
            return _RULED_LINE
        if all(body.text(row, column) == column.title for column in body.fields):
            return _HEADER
        if _pattern(texts) in self._titles:
            return _TITLE
        mapped = [column for column in filled if column in body.fields]
        # The export of an empty book has a row that only gives the book's unit and meta.
        if not texts or (len(body) == 1 and body.mapping.is_our_layout):
            return None
        key = "" if is_null(body.key.cells[row]) else body.text(row)
        kind = total_label(label(raw) if not isinstance(raw := filled[0].cells[row], str) else raw)
        if kind == "alone" or (kind and body.amount and (not key or self._is_odd(key))):
            return _TOTAL
        if body.amount is None:
            return _FOOTER if len(filled) == 1 and self._is_footer(texts[0]) else None
        if not key and body.amount in filled and is_unit(body.text(row, body.amount).strip("[]()")):
            return _UNITS
        if not self._is_remark(row, filled, mapped):
            return None
        is_footer = row > self._last_record or FOOTER.search(texts[0][:200])
        return _FOOTER if is_footer else _HEADING

    def _is_remark(self, row: int, filled: list[FileColumn], mapped: list[FileColumn]) -> bool:
        body, first = self._body, self._body.text(row, filled[0])
        naming = [column for column in (body.key, body.line) if column in filled]
        is_one_text = len({column.cells[row] for column in filled}) == 1
        is_announced = bool(CAPTION.fullmatch(first) or FOOTER.search(first[:200]))
        if is_one_text and len(filled) > 2:
            return True
        if not naming:
            lacks_amount = body.amount not in filled or is_one_text
            return (lacks_amount and len(mapped) <= 1) or is_announced
        if body.key not in naming:
            return (is_one_text or is_announced) and self._is_prose(first)
        if is_announced and self._is_odd(body.text(row)):
            return True
        return len(mapped) <= 1 + is_one_text and self._is_name_of_group(row)

    def _is_name_of_group(self, row: int) -> bool:
        """Whether the only text of a row, which stands where the key does, is not a key."""
        body, text = self._body, self._body.text(row)
        below = body.texts(row + 1) if row + 1 < len(body) else []
        if text in below and text != body.text(row + 1) and not is_number(text):
            return True
        if not self._keys:
            return self._is_footer(text)
        has_digits = all(_DIGITS.search(key) for key in self._keys)
        is_word = has_digits and not _DIGITS.search(text)
        is_value = text in below or is_grade(text)
        return self._is_odd(text) and (self._is_prose(text) or is_word or is_value)

    def _is_prose(self, text: str) -> bool:
        return " " in text or text.endswith(":") or text.startswith(("#", "*", "-", "(", "<"))

    def _is_footer(self, text: str) -> bool:
        return " " in text and bool(FOOTER.search(text[:200]))

    def _is_odd(self, text: str) -> bool:
        """Whether no record has a key of this form."""
        return shape(text) not in self._shapes

    @cached_property
    def _keys(self) -> list[str]:
        return [
            key
            for key in self._body.key_sample
            if not (total_label(key) or CAPTION.fullmatch(key) or FOOTER.search(key))
        ]

    @cached_property
    def _shapes(self) -> set[str]:
        return set(map(shape, self._keys))


def _pattern(texts: Sequence[str]) -> tuple[str, ...]:
    """A title is repeated with another page number, and with other spaces around it."""
    return tuple(_DIGITS.sub("9", " ".join(text[:200].split())) for text in texts)
