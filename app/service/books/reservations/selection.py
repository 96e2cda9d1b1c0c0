"""The part of a plan that is accepted, or of a reservation that is released."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated

from pydantic import Field

from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import Text

_FIELDS = {
    "slab": ("slab_ids",),
    "request": ("request_ids",),
    "lot": ("until", "period_ids", "lot_ids"),
}


class Selection(Document):
    """Some slabs, requests or lots. If no field is given, all of them are selected."""

    slab_ids: list[Text] | None = Field(None, min_length=1)
    request_ids: list[Text] | None = Field(None, min_length=1)
    until: Text | None = None
    """The id of a period. It selects the lots of that period and of all earlier ones."""
    period_ids: list[Text] | None = Field(None, min_length=1)
    """It selects the lots of these periods."""
    lot_ids: list[Annotated[str, Field(min_length=1)]] | None = Field(None, min_length=1)
    """Each is `ITEM/LINE/PERIOD`, or `ITEM/PERIOD` in a plant without lines."""

    @property
    def is_empty(self) -> bool:
        """Whether no field is given, which selects everything."""
        return not any(given for _, given in self)

    def among(self, known: Collection[str], noun: str, whole: str) -> list[str] | None:
        """Return the selected ids, or None for all. An id that is not known is refused."""
        faults = self._other_fields(noun, whole)
        refuse_any([*faults, *self._unknown(known, noun, whole)])
        named: list[str] | None = getattr(self, f"{noun}_ids")
        return named

    def among_lots(self, lots: Mapping[str, str], periods: Sequence[str], whole: str) -> list[str]:
        """Return the ids of the selected lots. `lots` gives the period of each lot by its id."""
        given = [name for name in _FIELDS["lot"] if getattr(self, name)]
        faults = [Fault((name,), f"cannot be given with {given[0]}") for name in given[1:]]
        if self.until and self.until not in periods:
            faults.append(Fault(("until",), f"the {whole} has no period {self.until!r}"))
        refuse_any([*faults, *self._unknown(periods, "period", whole)])
        if named := self.among(lots, "lot", whole):
            return named
        chosen = periods[: periods.index(self.until) + 1] if self.until else self.period_ids
        wanted = set(chosen or periods)
        return [id for id, period in lots.items() if period in wanted]

    def of_mill(
        self, slabs: Collection[str], lots: Mapping[str, str], periods: Sequence[str], whole: str
    ) -> tuple[Collection[str], Collection[str]]:
        """Return the selected slabs and lots. Naming only slabs selects no lot, and the reverse."""
        cause = f"does not apply, since the {whole} is of slabs and lots"
        faults = [Fault(("request_ids",), cause)] if self.request_ids else []
        refuse_any([*faults, *self._unknown(slabs, "slab", whole)])
        if self.is_empty:
            return slabs, list(lots)
        rest = self.model_copy(update={"slab_ids": None})
        named = [] if rest.is_empty else rest.among_lots(lots, periods, whole)
        return set(self.slab_ids or ()), set(named)

    def _other_fields(self, noun: str, whole: str) -> list[Fault]:
        own = _FIELDS[noun]
        cause = f"does not apply, since the {whole} is of {noun}s; use {' or '.join(own)}"
        return [Fault((name,), cause) for name, given in self if given and name not in own]

    def _unknown(self, known: Collection[str], noun: str, whole: str) -> list[Fault]:
        return [
            Fault((f"{noun}_ids", at), f"the {whole} has no {noun} {name!r}")
            for at, name in enumerate(getattr(self, f"{noun}_ids") or ())
            if name not in known
        ]
