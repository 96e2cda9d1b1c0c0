"""From a web page to the grids of its tables. Many ERP systems save such a page as `.xls`.

The tags are found with one pattern that never looks back. The standard library's parser takes
quadratic time on some damaged pages, in the versions of Python that we support.
"""

import email
import re
from collections.abc import Iterator
from html import unescape
from math import isfinite

from app.sheets.faults import refuse_file
from app.sheets.files.grid import Cell, Grid, GridBuilder, Number
from app.sheets.files.number_formats import format_showing
from app.sheets.hints import Limits

_TAG = re.compile(r"<!--|<(/?)([a-z!?][^\s<>/]*+)([^<>]*+)>", re.IGNORECASE)
_HIDDEN = {name: re.compile(f"</{name}", re.IGNORECASE) for name in ("script", "style", "title")}
_COMMENT_END = re.compile("-->")
_SPAN = re.compile(r"(col|row)span ?= ?[\"']?([0-9]{1,7})", re.IGNORECASE)
_STORED = re.compile(r"(?:x:num|sdval)=[\"']?(-?[0-9.]{1,30}(?:e[+-]?[0-9]{1,3})?)", re.IGNORECASE)
_CHARSET = re.compile(rb"charset ?= ?[\"']?([\w-]{1,30})", re.IGNORECASE)
_BLOCKS = ("br", "p", "div", "h1", "h2", "h3", "h4", "caption")
_MOST_PARTS = 1000


def declared_encoding(raw: bytes) -> str | None:
    """The character set that a page names near its start."""
    found = _CHARSET.search(raw[:4000])
    return found[1].decode() if found else None


def page_in_archive(raw: bytes) -> bytes:
    """The largest page with a table in an MHTML web archive."""
    if raw.count(b"\n--") > _MOST_PARTS or raw.lower().count(b"content-type") > _MOST_PARTS // 10:
        refuse_file("this MHTML web archive has too many parts; save the table as xlsx or CSV")
    parts = (part.get_payload(decode=True) for part in email.message_from_bytes(raw).walk())
    pages = [page for page in parts if isinstance(page, bytes) and b"<table" in page.lower()]
    if not pages:
        refuse_file("this is an MHTML web archive with no table; save the table as xlsx or CSV")
    return max(pages, key=len)


def read_html(text: str, limits: Limits) -> Grid:
    """All tables of a page, one below the other, as a spreadsheet opens them.

    Text outside the tables becomes rows of one cell, since a title may name the unit.
    """
    page = _Page(GridBuilder(limits.cell_allowance(), limits.text_allowance()), limits)
    for closes, tag, attributes, before in _tags(text):
        page.texts.append(before)
        page.take(tag, attributes, closes)
    if not page.has_table:
        refuse_file("this is a web page (HTML) with no table; save the table as xlsx or CSV")
    return page.builder.build(None)


def _tags(text: str) -> Iterator[tuple[bool, str, str, str]]:
    """Of each tag: whether it closes, its name, its attributes, and the text before it."""
    at = 0
    while found := _TAG.search(text, at):
        tag = (found[2] or "").lower()
        yield bool(found[1]), tag, found[3] or "", text[at : found.start()]
        at = found.end()
        if end := _COMMENT_END if not tag else None if found[1] else _HIDDEN.get(tag):
            if not (closing := end.search(text, at)):
                break
            at = closing.start() if tag else closing.end()
    else:
        yield True, "table", "", text[at:]


class _Page:
    """Takes the tags of a page in order. End tags may be missing, as HTML allows."""

    def __init__(self, builder: GridBuilder, limits: Limits) -> None:
        self.builder = builder
        self.texts: list[str] = []
        self.has_table = False
        self._steps = limits.cell_allowance()
        self._row, self._column = 0, 0
        self._attributes: str | None = None
        """Those of the open cell."""
        self._covered_until: dict[int, int] = {}
        """For a column, the last row that a cell from a row above covers."""

    def take(self, tag: str, attributes: str, closes: bool) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._end_text()
            self.has_table |= not closes
            if tag == "table":
                self._covered_until.clear()
            elif tag == "tr" and not closes:
                self._row, self._column = self._row + 1, 0
            elif not closes:
                self._attributes = attributes
        elif tag in _BLOCKS:
            if self._attributes is None:
                self._end_text()
            self.texts.append(" ")

    def _end_text(self) -> None:
        text = " ".join(_unescaped("".join(self.texts)).split())
        self.texts.clear()
        if self._attributes is not None:
            self._put_cell(text, self._attributes)
            self._attributes = None
        elif text:
            self._row += 1
            self.builder.put(self._row, 0, text)

    def _put_cell(self, text: str, attributes: str) -> None:
        self._row = row = self._row or 1
        while self._covered_until.get(self._column, 0) >= row:
            self._column += 1
            self._steps.spend(1)
        spans = {name.lower(): max(1, int(count)) for name, count in _SPAN.findall(attributes)}
        left, width, height = self._column, spans.get("col", 1), spans.get("row", 1)
        self._steps.spend(width)
        self._column += width
        self.builder.put(row, left, _cell(text, attributes))
        if width > 1 or height > 1:
            self.builder.merge(row, left, row + height - 1, left + width - 1)
        if height > 1:
            self._covered_until |= dict.fromkeys(range(left, left + width), row + height - 1)


def _unescaped(text: str) -> str:
    try:
        return unescape(text)
    except ValueError:  # A character's number has more digits than `int` takes.
        return text


def _cell(text: str, attributes: str) -> Cell:
    """Excel and LibreOffice store a number's exact value beside the text that shows it."""
    if not (stored := _STORED.search(attributes)) or not (code := format_showing(text)):
        return text
    try:
        value = float(stored[1])
    except ValueError:
        return text
    return Number(value, code) if isfinite(value) else text
