"""The part of a cut list, a production list or a shipping list that one page shows."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter
from typing import Any

from app.pages.context import PageContext
from app.pages.views.tables import page_number
from app.service.errors import NotFound
from app.service.work_lists.documents import WorkLists

#: A browser needs about a second to lay out so many rows. A longer list is shown in parts.
PART_ROWS = 1_000

_GROUPED_BY = {"cut_list": "slab_id", "production_list": "line_id", "shipping_list": "date"}

#: The rows of one slab, line or day.
Group = Sequence[Any]


def list_view(lists: WorkLists, name: str, ctx: PageContext) -> dict[str, Any]:
    """The query's `only` chooses one line or day, `find` searches, and `part` counts from 1."""
    if not (listed := next((each for each in lists.each() if each.name == name), None)):
        raise NotFound("list_not_found", "There is no such list here.")
    key = attrgetter(_GROUPED_BY[name])
    groups: dict[str, Group] = {str(at or ""): list(rows) for at, rows in groupby(listed.rows, key)}
    only, words = ctx.query.get("only"), ctx.query.get("find", "").casefold().split()
    chosen = [group for at, group in groups.items() if not only or at == only]
    if words and name == "cut_list":  # A slab is cut as a whole, so all of its cuts stay.
        chosen = [group for group in chosen if _has_words(group, words)]
    elif words:
        found = ([row for row in group if _has_words([row], words)] for group in chosen)
        chosen = list(filter(None, found))
    parts = _in_parts(chosen)
    part = page_number(ctx.query.get("part", ""), len(parts))
    shown = listed._replace(rows=[row for group in parts[part - 1] for row in group])
    return {
        "listed": shown,
        "used": set(filter(shown.uses, shown.model.model_fields)),
        "printed_at": datetime.now(UTC),
        "groups": parts[part - 1],
        "group_names": list(groups),
        "part": part,
        "parts": len(parts),
    }


def _has_words(rows: Group, words: Sequence[str]) -> bool:
    values = (value for row in rows for value in vars(row).values() if value)
    texts = (" ".join(v.values()) if isinstance(v, dict) else str(v) for v in values)
    text = " ".join(texts).casefold()
    return all(word in text for word in words)


def _in_parts(groups: Sequence[Group]) -> list[list[Group]]:
    """No group is divided. There is always a part, even if it is empty."""
    parts: list[list[Group]] = [[]]
    rows = 0
    for group in groups:
        if rows and rows + len(group) > PART_ROWS:
            parts.append([])
            rows = 0
        parts[-1].append(group)
        rows += len(group)
    return parts
