"""From a CSV file's bytes to its text."""

import codecs
import re

from app.sheets.faults import Place, quoted, refuse_file

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
# Western words have few accents in a row and no symbol inside; a misread code page has both.
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{4}|[£¥¹³¼¾¯‰†‡][^\W\d]|[^\W\d][£¥¹¼¾¿¯‰†‡]")
_FIX = "save the file as UTF-8, or name its encoding, as in encoding=cp1250"


def decode(raw: bytes, named: str | None, fallback: str | None, notes: list[str]) -> str:
    """The text of a file.

    A byte-order mark decides first, and then the named encoding. Without either, the file is UTF-8
    if it can be, else in the fallback, and else Windows-1252 if that gives plausible text.
    """
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    encoding = marked or named or _detect(raw, fallback, notes)
    text = _decode_as(raw, encoding).removeprefix("\ufeff")
    if "\0" in text[:8]:
        refuse_file("the file is neither text nor a workbook; save the table as xlsx or CSV")
    return text


def _detect(raw: bytes, fallback: str | None, notes: list[str]) -> str:
    if b"\0" in raw[:2]:
        return "utf-16-le" if raw[0] else "utf-16-be"
    if _can_decode(raw, "utf-8"):
        return "utf-8"
    if (
        fallback
        and not codecs.lookup(fallback).name.startswith("utf")
        and _can_decode(raw, fallback)
    ):
        return fallback
    if _UTF8_LETTER.search(raw):
        return "utf-8"
    text = _decode_as(raw, "cp1252")
    if odd := _NOT_WESTERN.search(text):
        _line_after(text[: odd.start()]).refuse(
            f"the file is not UTF-8, and Windows-1252 gives {quoted(odd[0])}; {_FIX}"
        )
    notes.append(f"The file is not UTF-8 and was read as Windows-1252. If that is wrong, {_FIX}.")
    return "cp1252"


def _can_decode(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        before = raw[: error.start].decode(encoding, "replace")
        _line_after(before).refuse(f"holds a byte that is not {encoding}; {_FIX}")


def _line_after(text: str) -> Place:
    return Place(row=1 + max(text.count("\n"), text.count("\r")))
