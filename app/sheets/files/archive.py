"""The zip file of a workbook and the XML in it, read within limits on size and depth."""

import io
import posixpath
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from app.planning.schema.faults import InvalidInput
from app.sheets.faults import quoted, refuse_file
from app.sheets.hints import Allowance, Limits

Attributes = dict[str, str]

#: What the zip and XML readers, and our reading of their values, raise on a damaged file.
_DAMAGE = (
    *(BadZipFile, zlib.error, expat.ExpatError),
    *(ArithmeticError, EOFError, LookupError, RuntimeError, ValueError),
)

_CHUNK_BYTES = 1 << 20
_DEEPEST = 64
_MOST_ELEMENTS = 200_000
# Real sheets are compressed about 10 to 1. Only a file made of repetitions comes near this.
_TIGHTEST_PACKING = 200


def refuse_damaged(*_: object) -> NoReturn:
    """Refuse the workbook. The arguments let this serve as a handler of the XML parser."""
    refuse_file("the file is not a sound xlsx workbook; open it and save it again as .xlsx")


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn the errors that a damaged workbook causes into a refusal."""
    try:
        yield
    except InvalidInput:
        raise
    except _DAMAGE:
        refuse_damaged()


class Archive:
    """The parts of a zip file. Their names may differ in case, and may use backslashes."""

    def __init__(self, raw: bytes, limits: Limits) -> None:
        self._zip = ZipFile(io.BytesIO(raw))
        self._parts = {_normal(part.filename): part for part in self._zip.infolist()}
        self._unzipped = Allowance(limits.unzipped_bytes, "bytes once unzipped")
        self._unzipped.check(sum(part.file_size for part in self._zip.infolist()))

    def __contains__(self, name: str) -> bool:
        return _normal(name) in self._parts

    def start_of(self, name: str) -> bytes:
        """The first hundred bytes of a part."""
        _check_packing(part := self._parts[_normal(name)])
        with self._zip.open(part) as stream:
            return stream.read(100)

    def check_packing(self) -> None:
        """Refuse a zip bomb before a library unzips it."""
        for part in self._zip.infolist():
            _check_packing(part)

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
        self._feed(parser, self._parts[_normal(name)])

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
                posixpath.normpath(posixpath.join("/", folder, _normal(link["Target"]))).lstrip(
                    "/"
                ),
            )
            for _, link in links
        }

    def _feed(self, parser: expat.XMLParserType, part: ZipInfo) -> None:
        _check_packing(part)
        self._unzipped.spend(part.file_size)
        with self._zip.open(part) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                if len(chunk) == _CHUNK_BYTES and b"<" not in chunk:
                    refuse_damaged()
                parser.Parse(chunk)
        parser.Parse(b"", True)


def _normal(name: str) -> str:
    return name.lower().replace("\\", "/")


def _check_packing(part: ZipInfo) -> None:
    # zipfile limits the output of one read only for these two methods.
    if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        refuse_damaged()
    if part.file_size > max(_CHUNK_BYTES, part.compress_size * _TIGHTEST_PACKING):
        refuse_file(
            f"the workbook's part {quoted(part.filename)} unzips to more than the limit of "
            f"{_TIGHTEST_PACKING} times its size"
        )
