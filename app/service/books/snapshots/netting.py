"""What each kind of problem needs to net its books against their reservations."""

from collections.abc import Sequence
from typing import NamedTuple

from app.planning.schema.documents import raw_id, raw_records
from app.planning.schema.result import Finding
from app.service.books.storage.repository import Data


class Netted(NamedTuple):
    """The stored data for a problem, net of what is reserved."""

    fields: Data
    """These replace the fields of the same names in the problem as it was stated."""
    warnings: Sequence[Finding] = ()


def stated_ids(stated: Data, part: str, field: str = "id") -> set[str]:
    """Return the valid ids that the records of a raw list have in a field."""
    return {id for _, record in raw_records(stated, part) if (id := raw_id(record.get(field)))}
