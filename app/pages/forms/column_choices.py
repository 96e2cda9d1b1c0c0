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
    chosen: str
    suggestion: str
    """Empty unless `previewed` is only suggested. It is `whole_id` for an id that needs no more."""


def with_choices(columns: str, posted: Mapping[str, str]) -> str:
    """Add the planner's choices to the `columns` that were stated so far.

    For column C of table T, `posted` has `T.C.header`, `T.C.previewed`, `T.C.field` and
    `T.C.suggestion`. Only changes and suggestions are stated, so that the other columns keep their
    usual reading.
    """
    tables: dict[str, list[_Choice]] = defaultdict(list)
    for name, header in posted.items():
        place, _, what = name.rpartition(".")
        if what == "header" and (chosen := posted.get(f"{place}.field")):
            previewed, suggestion = (
                posted.get(f"{place}.{part}", "") for part in ("previewed", "suggestion")
            )
            tables[place.partition(".")[0]].append(_Choice(header, previewed, chosen, suggestion))
    pairs = [pair for choices in tables.values() for pair in _pairs_to_state(choices)]
    if not pairs:
        return columns
    restated = {_spelling(header) for header, _ in pairs}
    earlier = Hints.model_construct(columns=columns).column_pairs()
    kept = [(header, field) for header, field in earlier if _spelling(header) not in restated]
    return columns_value([*kept, *pairs])


def _pairs_to_state(choices: list[_Choice]) -> Iterator[tuple[str, str]]:
    """The changed and the suggested columns of one table, and those that they affect.

    A column that the planner chooses for a field takes that field over. It joins the other columns
    of an id instead, unless the id was only suggested and is whole without it.
    """
    taken = {each.chosen for each in choices if each.chosen != each.previewed} - {META}
    stated = [each for each in choices if each.chosen != each.previewed or each.suggestion]
    id_changed = any(_JOINED_FIELD in (each.previewed, each.chosen) for each in stated)
    for header, previewed, chosen, suggestion in choices:
        joins = chosen == _JOINED_FIELD and id_changed and suggestion != "whole_id"
        if chosen != previewed or joins:
            yield header, chosen
        elif chosen in taken:
            yield header, META
        elif suggestion:
            yield header, chosen


def _spelling(header: str) -> str:
    return columns_value([(header, "")]).casefold()
