"""Read and write JSON, with exact decimals as numbers."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

import msgspec
import numpy as np
from pydantic import BaseModel

from app.planning.schema.faults import Fault, InvalidInput, Path
from app.planning.schema.garbage import collector_paused

MAX_DEPTH = 64
MAX_DIGITS = 100

M = TypeVar("M", bound=BaseModel)

_ENCODER = msgspec.json.Encoder(decimal_format="number", enc_hook=BaseModel.model_dump)
_DECODER = msgspec.json.Decoder(float_hook=Decimal)
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_MARKS = bytes(set(range(256)) - set(b'"[]{}'))
_SLICE = 2**18
_SMALLEST = 400  # zeros after the point: enough for any double that a program prints
_TOO_LONG = object()


def write_json(value: object) -> bytes:
    """Encode a value or a document as UTF-8, with each decimal as an exact JSON number."""
    return _ENCODER.encode(value)


def read_json(raw: bytes | str, max_depth: int = MAX_DEPTH, max_digits: int = MAX_DIGITS) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or raise `InvalidInput`.

    NaN and Infinity are accepted here, so that validation can name the field that holds one.
    """
    try:
        return _parse(_decoded(raw), max_depth, max_digits)
    except json.JSONDecodeError as error:
        cause = f"{error.msg} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not {error.encoding}; save the file as UTF-8"
    raise InvalidInput([Fault((), f"not valid JSON: {cause}")])


def read_own_json(raw: bytes | str) -> Any:
    """Parse what `write_json` wrote. It is several times quicker, but checks no limits."""
    return _DECODER.decode(raw)


def read_stored(model: type[M], raw: bytes) -> M:
    """Read a document that was valid when `write_json` wrote it."""
    with collector_paused():
        return model.model_validate(read_own_json(raw))


def _decoded(raw: bytes | str) -> str:
    return raw if isinstance(raw, str) else raw.decode(json.detect_encoding(raw), "surrogatepass")


def _parse(text: str, max_depth: int, max_digits: int) -> Any:
    if _deeper_than(max_depth, text):
        raise InvalidInput([Fault((), f"nesting goes beyond the limit of {max_depth} levels")])
    numbers = _Numbers(max_digits)
    data = json.loads(
        text,
        parse_int=numbers.whole,
        parse_float=numbers.decimal,
        parse_constant=Decimal,
        object_pairs_hook=_unrepeated,
    )
    if numbers.any_too_long:
        message = f"is a number beyond the limit of {max_digits} digits"
        raise InvalidInput(Fault(path, message) for path in _paths_to(_TOO_LONG, data))
    return data


def _deeper_than(most: int, text: str) -> bool:
    """Count the brackets outside strings, a slice at a time, before the parser recurses."""
    unescaped = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(_BRACES_AS_BRACKETS, _NOT_MARKS), dtype=np.uint8)
    depth = quotes = 0
    for start in range(0, len(marks), _SLICE):
        part = marks[start : start + _SLICE]
        quoted = (quotes + np.cumsum(part == ord('"'))) % 2
        steps = (part == ord("[")).astype(np.int64) - (part == ord("]"))
        depths = depth + np.cumsum(steps * (1 - quoted))
        if depths.max() > most:
            return True
        depth, quotes = depths[-1], quoted[-1]
    return False


@dataclass
class _Numbers:
    """Reads numbers, and leaves a mark in the place of one that is too long to work with."""

    max_digits: int
    any_too_long: bool = False

    def whole(self, text: str) -> object:
        return int(text) if len(text) <= self.max_digits else self._too_long()

    def decimal(self, text: str) -> object:
        try:
            number = Decimal(text)
        except InvalidOperation:
            return self._too_long()
        fits = len(text) <= self.max_digits and -_SMALLEST < number.adjusted() < self.max_digits
        return number if fits else self._too_long()

    def _too_long(self) -> object:
        self.any_too_long = True
        return _TOO_LONG


def _paths_to(mark: object, data: object, path: Path = ()) -> Iterator[Path]:
    if data is mark:
        yield path
    elif isinstance(data, dict | list):
        for key, part in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _paths_to(mark, part, (*path, key))


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        ((name, _),) = Counter(name for name, _ in pairs).most_common(1)
        raise InvalidInput([Fault((), f"an object gives the field {name[:50]!r} more than once")])
    return fields
