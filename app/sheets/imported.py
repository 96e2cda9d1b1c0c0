"""A file's contents as a document's data, and the way back from that data to the cells."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, InvalidInput, Path
from app.sheets.faults import CellFault, Place
from app.sheets.report import FileReport, RefusedFile

D = TypeVar("D", bound=Document)


@dataclass
class Imported(Generic[D]):
    """The data of an upload, with what the reader has to say about it."""

    model: type[D]
    data: dict[str, Any] = field(default_factory=dict)
    """The data as parsed JSON would have it. It is not yet validated."""
    meta_columns: list[str] = field(default_factory=list)
    """The columns that we do not know, which went to `meta`."""
    notes: list[str] = field(default_factory=list)
    """What was skipped or assumed."""
    report: FileReport = field(default_factory=FileReport)
    _places: dict[Path, Callable[[Path], Place]] = field(default_factory=dict)

    def document(self) -> D:
        """Validate the data. A fault names its sheet, row and column."""
        with self.locating():
            return self.model.read(self.data)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give each fault that is found in `data` its sheet, row and column."""
        try:
            yield
        except InvalidInput as error:
            refusal = RefusedFile(map(self.located, error.faults), self.report)
            refusal.left_out = error.left_out
            raise refusal from None

    def located(self, fault: Fault) -> Fault:
        """The fault with the cell that its value came from, if it came from a cell."""
        if not isinstance(fault, CellFault):
            for depth in range(len(fault.path), 0, -1):
                if place := self._places.get(fault.path[:depth]):
                    return place(fault.path[depth:]).fault(fault.message, fault.path)
        return fault

    def put(self, path: tuple[str, ...], value: Any, place: Callable[[Path], Place]) -> None:
        """Add a value. `place` tells where any path within it came from."""
        holder = self.data
        for key in path[:-1]:
            holder = holder.setdefault(key, {})
        holder[path[-1]] = value
        self.locate(path, place)

    def locate(self, path: Path, place: Callable[[Path], Place]) -> None:
        """Record where the value at a path came from, and where any path within it did."""
        self._places[path] = place
