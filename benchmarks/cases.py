"""Find benchmark instances: problem documents, and public data files by their usual names."""

import gzip
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from app.planning.schema.jsonio import read_json
from benchmarks.originals.knapsacks import WEEK_STARTS, read_mmkp, read_week
from benchmarks.originals.mkc import read_mkc
from benchmarks.originals.steel_mill import read_steel_mill

Reader = Callable[[str], dict[str, Any]]

_KIND_OF_LIST = {
    "plant": "mill",
    "slabs": "matching",
    "periods": "scheduling",
    "requests": "promising",
}
#: The slab sizes of the first two-size steel mill instance of Schaus and others.
_TWO_SIZES = (27, 39)


@dataclass(frozen=True)
class Case:
    """A named benchmark instance. One file may hold several."""

    name: str
    file: Path
    reader: Reader

    def document(self) -> dict[str, Any]:
        """Read the file as a problem document."""
        raw = self.file.read_bytes()
        raw = gzip.decompress(raw) if self.file.suffix == ".gz" else raw
        return self.reader(raw.decode("utf-8-sig"))


def kind_of(document: dict[str, Any]) -> str | None:
    """The kind of problem, judged by the document's lists. None means that it is no problem."""
    return next((kind for name, kind in _KIND_OF_LIST.items() if name in document), None)


def find_cases(places: Iterable[Path], patterns: Iterable[str] = ("*",)) -> list[Case]:
    """Search files, and folders at any depth, for instances whose names match the patterns.

    They are returned in the order of the patterns. If two have the same name, the first is used.
    """
    cases: dict[str, Case] = {}
    for place in places:
        for file in sorted(place.rglob("*.*")) if place.is_dir() else [place]:
            for name, reader in _readers(file.name.removesuffix(".gz")):
                cases.setdefault(name, Case(name, file, reader))
    names = [name for pattern in patterns for name in cases if fnmatchcase(name, pattern)]
    return [cases[name] for name in dict.fromkeys(names)]


def _readers(file_name: str) -> Iterator[tuple[str, Reader]]:
    stem = Path(file_name).stem
    if file_name.endswith(".json"):
        yield stem, read_json
    elif re.fullmatch(r"mkc\d*\.mps", file_name):
        yield stem, read_mkc
        if stem == "mkc":
            yield "mkc-finished", partial(read_mkc, finished=True)
    elif file_name == "steel-mill-111.txt":
        yield stem, read_steel_mill
        yield "steel-mill-2-0", partial(read_steel_mill, sizes=_TWO_SIZES)
    elif re.fullmatch(r"mmkp-\w+\.txt", file_name):
        yield stem, read_mmkp
    elif series := re.fullmatch(r"mknapcb(\d)\.txt", file_name):
        for week, first in enumerate(WEEK_STARTS, start=1):
            yield f"m{series[1]}-{week}", partial(read_week, first=first)
