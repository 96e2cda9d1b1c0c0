"""The conditions `If-Match` and `If-None-Match` of RFC 9110, and their check on a book."""

from app.db.tables.books import BookRow
from app.service.books.kinds import BOOK_KINDS
from app.service.books.storage.repository import title
from app.service.errors import Outdated


def version_tag(version: int) -> str:
    """Return the `ETag` of a book's version."""
    return f'"{version}"'


def matching_tag(header: str, tag: str) -> str | None:
    """Return a strong `tag` in the form in which a condition lists it, or None if it does not.

    A weak tag matches too, because it only means that the answer was compressed. So does one
    without quotation marks, as in version 0.1.0.
    """
    for listed in map(str.strip, header.split(",")):
        if listed.removeprefix("W/").strip('"') in ("*", tag.strip('"')):
            return f"W/{tag}" if listed.startswith("W/") else tag
    return None


def check_conditions(book: BookRow, if_match: str | None, if_none_match: str | None) -> None:
    """Raise `Outdated` unless a locked book meets both conditions."""
    if not book.stored:
        if if_match is not None:
            message = f"`If-Match` is given, but {title(book)} does not exist yet."
            raise Outdated("version_mismatch", message)
        return
    tag = version_tag(book.version)
    if if_match is not None and not matching_tag(if_match, tag):
        message = (
            f"The {BOOK_KINDS[book.kind].noun} has changed: it is now at version {book.version}."
        )
        raise Outdated("version_mismatch", message, version=book.version)
    if if_none_match and matching_tag(if_none_match, tag):
        message = f"`If-None-Match` is given, but {title(book)} exists at version {book.version}."
        raise Outdated("version_mismatch", message, version=book.version)
