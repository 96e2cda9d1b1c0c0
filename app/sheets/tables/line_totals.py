"""Lines of a request that may be totals, with an unknown label in place of the item.

A line such as freight can add up the other lines too, so such a row is never skipped. It is refused
where it lacks its request's id, and is otherwise read with a note.
"""

from collections.abc import Collection, Iterator
from math import isclose

from app.sheets.files.grid import is_blank
from app.sheets.tables.body import Body
from app.sheets.tables.item_totals import SumRows

_DOUBT = (
    "could be a total, since its quantity is the sum of the lines above and its item is unlike "
    "theirs; remove the row, or if it is a line, fill in its request's id"
)


def find_line_totals(body: Body, known: Collection[int]) -> SumRows:
    """Look at the lines, without the rows that are `known` to be no record."""
    found = SumRows()
    if body.has_ids and body.mapping.of("item") and not body.mapping.is_our_layout:
        for row in _words_that_add_up(body, known):
            if is_blank(body.key.cells[row]):
                found.doubts[row] = _DOUBT
            else:
                found.coincidences.append(row)
    return found


def _words_that_add_up(body: Body, known: Collection[int]) -> Iterator[int]:
    """The rows whose item has no digit, and whose quantity is the sum of the lines above them.

    Those are the lines of the same request or, for a row with no id, all lines of the file.
    """
    items = body.mapping.of("item")[0].column
    words = {c for c in set(items.cells) if isinstance(c, str) and not any(map(str.isdigit, c))}
    request, in_request, in_file = None, 0, 0
    of_request = of_file = 0.0
    for row, figure in enumerate(body.figures) if words else ():
        if not figure or row in known:
            continue
        if not is_blank(key := body.key.cells[row]) and key != request:
            request, of_request, in_request = key, 0.0, 0
        if items.cells[row] not in words:
            of_request, in_request = of_request + figure, in_request + 1
            of_file, in_file = of_file + figure, in_file + 1
        elif (in_request > 1 and isclose(figure, of_request)) or (
            in_file > 1 and is_blank(key) and isclose(figure, of_file)
        ):
            yield row
