"""The kinds of book."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app.planning.kinds import KINDS
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.documents import Document
from app.service.books import documents
from app.sheets.layout import layout_of
from app.sheets.write import Format

#: The kind of problem that joins matching and scheduling. It may name the books of both.
MILL = "mill"


@dataclass(frozen=True, kw_only=True)
class BookKind:
    """Describes one kind of book: its names and its documents."""

    name: str
    plural: str
    problem: str
    """The kind of problem that it is a part of."""
    parts: tuple[str, ...]
    """The names of its lists, which are the same as in that problem."""
    key: str
    """The field by which its records are found and replaced."""
    document: type[Document]
    """What is stored, and what a file holds."""
    patch: type[documents.Patch]
    json_body: type[Document] | None = None
    """What a JSON upload of the whole book holds, where that is more than `document`."""
    settings: tuple[str, ...] = ()
    """The further fields of its document. They are stored together, in the book's `settings`."""

    @property
    def field(self) -> str:
        """The field with which a problem names a book of this kind."""
        return f"{self.name}_id"

    @property
    def noun(self) -> str:
        return self.name.replace("_", " ")

    @property
    def has_weights(self) -> bool:
        return "weight_unit" in self.document.model_fields

    @property
    def formats(self) -> tuple[Format, ...]:
        """The formats of its files. A book of several tables cannot be CSV."""
        return ("csv", "xlsx") if layout_of(self.document).is_book else ("xlsx",)

    def fields_in(self, problem_kind: str) -> tuple[str, ...]:
        """Return the fields that it fills in a kind of problem: none if that cannot name it."""
        if problem_kind == MILL:
            return {"matching": self.parts, "scheduling": (self.name,)}.get(self.problem, ())
        return self.parts if problem_kind == self.problem else ()

    def settings_in(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """Return the settings that a clean document states."""
        return {name: document[name] for name in self.settings if document.get(name) is not None}

    def example(self) -> dict[str, Any]:
        """Return this book's part of the made-up example problem, or the made-up plant."""
        if self.document is Plant:
            return Plant.example()
        problem = KINDS[self.problem].example()
        names = (*self.parts, "weight_unit", "length_unit")
        return {name: problem[name] for name in names if name in problem}


ORDER_BOOK = BookKind(
    name="order_book",
    plural="order-books",
    problem="matching",
    parts=("orders",),
    key="id",
    document=documents.OrderBook,
    patch=documents.OrderBookPatch,
    settings=("length_unit",),
)
INVENTORY = BookKind(
    name="inventory",
    plural="inventories",
    problem="matching",
    parts=("slabs",),
    key="id",
    document=documents.Inventory,
    patch=documents.InventoryPatch,
    settings=("length_unit",),
)
REQUEST_BOOK = BookKind(
    name="request_book",
    plural="request-books",
    problem="promising",
    parts=("requests",),
    key="id",
    document=documents.RequestBook,
    patch=documents.RequestBookPatch,
)
SUPPLY_PLAN = BookKind(
    name="supply_plan",
    plural="supply-plans",
    problem="promising",
    parts=("supply", "commitments"),
    key="item",
    document=documents.SupplyPlan,
    patch=documents.SupplyPlanPatch,
    json_body=documents.SupplyPlanBody,
    settings=("calendar", "handling_days", "plant_id"),
)
PLANT = BookKind(
    name="plant",
    plural="plants",
    problem="scheduling",
    parts=("items", "lines", "periods"),
    key="id",
    document=Plant,
    patch=documents.PlantPatch,
    settings=("rules", "options", "baseline"),
)

BOOK_KINDS = {kind.name: kind for kind in (ORDER_BOOK, INVENTORY, REQUEST_BOOK, SUPPLY_PLAN, PLANT)}
