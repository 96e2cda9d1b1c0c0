"""The zip file and the XML within a workbook, read without trusting either."""

import io
import posixpath
import zlib
from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from app.sheets.faults import quoted, refuse_file
from app.sheets.hints import Allowance

Attributes = dict[str, str]

#: What the zip and XML readers, and our reading of their values, raise on a damaged file.
DAMAGE = (
    *(BadZipFile, zlib.error, expat.ExpatError),
    *(ArithmeticError, EOFError, LookupError, RuntimeError, ValueError),
)

_CHUNK_BYTES = 1 << 20
_DEEPEST = 64
_MOST_ELEMENTS = 200_000
# Real sheets pack some 10 to 1; only sheer repetition comes near this.
_TIGHTEST_PACKING = 200


def refuse_damaged(*_: object) -> NoReturn:
    refuse_file("the file is not a sound xlsx workbook; open it and save it again as .xlsx")


class Archive:
    def __init__(self, raw: bytes, unzipped: Allowance) -> None:
        self._zip = ZipFile(io.BytesIO(raw))
        self._parts = {part.filename.lower(): part for part in self._zip.infolist()}
        self._unzipped = unzipped
        unzipped.check(sum(part.file_size for part in self._parts.values()))

    def parse(
        self, name: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]
    ) -> None:
        """Stream a part. Tags come without a prefix; `end` gets the text since the last start."""
        texts: list[str] = []
        tags: list[str] = []

        def opened(tag: str, attributes: Attributes) -> None:
            tags.append(tag := tag.rpartition(":")[2])
            if len(tags) > _DEEPEST:
                refuse_damaged()
            texts.clear()
            start(tag, attributes)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_damaged
        parser.StartElementHandler = opened
        parser.CharacterDataHandler = texts.append
        parser.EndElementHandler = lambda _: end(tags.pop(), "".join(texts))
        self._feed(parser, self._parts[name.lower()])

    def elements(self, name: str, *tags: str) -> list[tuple[str, Attributes]]:
        """Those elements of a small part that have one of these tags, in order."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag in tags:
                found.append((tag, {key.rpartition(":")[2]: attributes[key] for key in attributes}))
            if len(found) > _MOST_ELEMENTS:
                refuse_damaged()

        self.parse(name, start, lambda *_: None)
        return found

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """The type and name of each part that this part refers to, by the link's id."""
        folder, file = posixpath.split(name)
        links = self.elements(posixpath.join(folder, "_rels", f"{file}.rels"), "Relationship")
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for _, link in links
        }

    def _feed(self, parser: expat.XMLParserType, part: ZipInfo) -> None:
        # zipfile bounds the output of one read for these two methods alone.
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            refuse_damaged()
        if part.file_size > max(_CHUNK_BYTES, part.compress_size * _TIGHTEST_PACKING):
            refuse_file(
                f"the workbook's part {quoted(part.filename)} unzips to more than the limit of "
                f"{_TIGHTEST_PACKING} times its size"
            )
        self._unzipped.spend(part.file_size)
        with self._zip.open(part) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                if len(chunk) == _CHUNK_BYTES and b"<" not in chunk:
                    refuse_damaged()
                parser.Parse(chunk)
        parser.Parse(b"", True)
