"""Turn the fields that a planner chooses in a preview into a value of `columns`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from app.sheets.hints import Hints, columns_value
from app.sheets.report import META

#: Several columns can be joined into this field. Any other field takes one column.
_JOINED_FIELD = "id"


class _Choice(NamedTuple):
    header: str
    previewed: str
    """The field that the preview read the column as. It is empty for a mere suggestion."""
    chosen: str


def with_choices(columns: str, posted: Mapping[str, str]) -> str:
    """Add the planner's choices to the `columns` that were stated so far.

    For column C of table T, `posted` has `T.C.header`, `T.C.previewed` and `T.C.field`. Only
    what the planner has changed is stated, so that the other columns keep their usual reading.
    """
    tables: dict[str, list[_Choice]] = defaultdict(list)
    for name, header in posted.items():
        place, _, what = name.rpartition(".")
        if what == "header" and (chosen := posted.get(f"{place}.field")):
            previewed = posted.get(f"{place}.previewed", "")
            tables[place.partition(".")[0]].append(_Choice(header, previewed, chosen))
    pairs = [pair for choices in tables.values() for pair in _pairs_to_state(choices)]
    if not pairs:
        return columns
    restated = {_spelling(header) for header, _ in pairs}
    earlier = Hints.model_construct(columns=columns).column_pairs()
    kept = [(header, field) for header, field in earlier if _spelling(header) not in restated]
    return columns_value([*kept, *pairs])


def _pairs_to_state(choices: list[_Choice]) -> Iterator[tuple[str, str]]:
    """The changed columns of one table, and the columns whose field they join or take over."""
    changed = [choice for choice in choices if choice.chosen != choice.previewed]
    taken = {choice.chosen for choice in changed} - {META}
    id_changed = any(_JOINED_FIELD in (choice.previewed, choice.chosen) for choice in changed)
    for header, previewed, chosen in choices:
        if chosen != previewed or (chosen == _JOINED_FIELD and id_changed):
            yield header, chosen
        elif chosen in taken:
            yield header, META


def _spelling(header: str) -> str:
    return columns_value([(header, "")]).casefold()
