"""The errors for bad input. Each names the field and the cause."""

from collections.abc import Iterable
from dataclasses import dataclass

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One error in a document. `path` leads to its field, as in `("orders", 3, "weight")`."""

    path: Path
    message: str

    @property
    def pointer(self) -> str:
        """The path as an RFC 6901 JSON pointer."""
        return "".join("/" + str(key).replace("~", "~0").replace("/", "~1") for key in self.path)

    def __str__(self) -> str:
        return f"{self.pointer}: {self.message}" if self.path else self.message


class InvalidInput(ValueError):
    """The error for a document that is refused. `faults` lists every error that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        self.left_out = 0
        super().__init__(self.faults)

    def shorten(self, most: int) -> None:
        """Keep the first faults, and only count the others."""
        self.left_out += len(self.faults[most:])
        del self.faults[most:]

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refuse_any(faults: Iterable[Fault]) -> None:
    """Raise `InvalidInput` if there are any faults."""
    if found := list(faults):
        raise InvalidInput(found)
