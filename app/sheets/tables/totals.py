"""Rows that hold a total, found by their labels, their blank cells and their sums.

A sum alone never makes a row a total: a slab may weigh as much as those above it. The row must
also have a total's label, lack what every record has, or have a key that is unlike the others.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import accumulate
from math import isclose

from app.sheets.cells.row_labels import COUNTED, STATISTIC, total_label
from app.sheets.cells.values import is_null
from app.sheets.files.grid import Cell, Number
from app.sheets.headers.header import FileColumn
from app.sheets.tables.body import Body, Skip, same_text
from app.sheets.tables.suspects import (
    group_names,
    marked_rows,
    rows_with_counts_as_keys,
    rows_with_odd_keys,
)

_EXACT = 1e-9
#: A total of rounded figures differs a little from their sum.
_ROUNDED = 1e-3

_ADDS_UP = Skip("total", "This row is a total: its figure is the sum of rows above it.")
_ADDS_BELOW = Skip("total", "This row is a total: its figure is the sum of rows below it.")
_ADDS_GROUP = Skip("total", "This row is a total: its figure is the sum of the rows that it names.")
_STATISTIC = Skip("total", "This row is labelled as an average, a minimum or a maximum.")
_LABELLED = Skip(
    "total", "This row is labelled as a total, but its figure is not the sum of the rows above it."
)
_DOUBT = (
    "looks like a row of totals, but its figure is not the sum of the rows above; remove it, or if "
    "it is a record, put an apostrophe before the word"
)
_ODD_DOUBT = (
    "could be a total, since it is the sum of the rows above and its id is unlike theirs; remove "
    "the row, or if it is a record, give it an id like the others"
)

_label = lru_cache(maxsize=4096)(total_label)


class _Sums:
    """The running sums of the rows that have been taken as records."""

    def __init__(self, series: Sequence[Sequence[float | None]]) -> None:
        self._series = series
        self._sums: list[list[float]] = [[0.0] for _ in series]
        self.last: int | None = None

    def add(self, rows: Sequence[int]) -> None:
        for figures, sums in zip(self._series, self._sums, strict=True):
            sums += accumulate((abs(figures[row] or 0) for row in rows), initial=sums.pop())
        self.last = rows[-1] if rows else self.last

    def summands(self, row: int, is_rounded: bool = False) -> int:
        """How many of the last records add up to a row's figure, or 0 if no number of them does."""
        for figures, sums in zip(self._series, self._sums, strict=True):
            figure = figures[row] or 0
            slack = figure * (_ROUNDED if is_rounded else _EXACT) + sums[-1] * 1e-12
            start = bisect_left(sums, sums[-1] - figure - slack)
            is_sum = start < len(sums) and abs(sums[-1] - sums[start] - figure) <= slack
            if figure > 0 and is_sum:
                return len(sums) - 1 - start
        return 0


class TotalRows:
    """Finds the totals among the rows that have an amount and are not `known` to be no record."""

    def __init__(
        self, body: Body, known: Collection[int], in_kg: Sequence[float | None] | None
    ) -> None:
        self._body = body
        self._series = [body.figures, *([in_kg] if in_kg else [])]
        self._rows = [r for r, x in enumerate(body.figures) if x is not None and r not in known]
        self._group_names = group_names(body)
        self._odd = rows_with_odd_keys(body, self._rows, self._group_names)
        self._counting = rows_with_counts_as_keys(body, self._rows)
        self._sums_by_value: dict[FileColumn, dict[Cell, float]] = {}
        self._odd_counts = Counter(map(body.text, self._odd))
        self._suspects = self._odd | self._counting | marked_rows(body, self._rows)
        self._plain = [row for row in self._rows if row not in self._suspects]
        amounts = (abs(body.figures[row] or 0) for row in self._plain if self._suspects)
        self._plain_sums = list(accumulate(amounts, initial=0.0))
        self._judge_all(trusts_odd_keys=True, trusts_single=True)
        if self._has_odd_record or self._has_single_only:
            self._judge_all(not self._has_odd_record, not self._has_single_only)
        if not body.has_ids and not body.mapping.is_our_layout:
            self._judge_last_item()

    def _judge_all(self, trusts_odd_keys: bool, trusts_single: bool) -> None:
        self.skipped: dict[int, Skip] = {}
        self.doubts: dict[int, str] = {}
        """The rows that are refused, with the cause."""
        self.coincidences: list[int] = []
        """The rows that are kept as records, although they could be totals."""
        self._trusts_odd_keys, self._trusts_single = trusts_odd_keys, trusts_single
        self._has_odd_record = False
        self._weak_counts: list[int] = []
        sums = _Sums(self._series)
        waiting: list[int] = []
        for row in self._rows if self._suspects else ():
            if row in self._suspects:
                sums.add(waiting)
                waiting = []
                if skip := self._judge(row, sums):
                    self.skipped[row] = skip
                    continue
            waiting.append(row)
        self._has_single_only = max(self._weak_counts, default=0) == 1

    def _judge(self, row: int, sums: _Sums) -> Skip | None:
        body, above = self._body, sums.last
        count, below = sums.summands(row), self._summands_below(row)
        other = above if above is not None else self._next_plain(row)
        is_sparse = other is not None and bool(body.lacking(row, other))
        describing = body.describing(row, other) if other is not None else []
        found = _ADDS_UP if sums.summands(row, is_rounded=True) else _ADDS_BELOW if below else None
        raw = body.key.cells[row]
        match _label(raw) if isinstance(raw, str) else None:
            case "alone" if found or is_sparse or not describing:
                return found or _LABELLED
            case "first" if found or is_sparse:
                return found or _LABELLED
            case "alone" | "first":
                self.doubts[row] = _DOUBT
                return None
            case "last" if self._is_group_total(row, above, count, is_sparse):
                return found or _LABELLED
            case "last" if body.has_ids and row in self._odd:
                self.doubts[row] = _DOUBT
                return None
        is_incomplete = body.is_incomplete(row)
        lacks_id = is_null(raw) or is_incomplete
        may_be_total = lacks_id or (not body.has_ids and (is_sparse or self._is_date_a_label(row)))
        if may_be_total and self._has_label(row, bool(found)):
            return found or _LABELLED
        if found and self._is_formula(row):
            return found
        if (counted := COUNTED.fullmatch(body.texts(row)[0])) and (
            is_incomplete
            or (is_sparse and below == int(counted[1]))
            or (below and row in self._odd)
        ):
            return _ADDS_BELOW if below else Skip("heading", "This row is the heading of a group.")
        if is_incomplete:
            return self._judge_incomplete(row, sums, other, below)
        is_unlike = row in self._odd or row in self._counting
        if is_unlike and found and self._has_label(row, is_sum=False):
            return found
        if row in self._counting and (is_sparse or not describing):
            return _ADDS_UP if int(body.text(row)) == count > 1 else None
        if row not in self._odd:
            return None
        if not describing and (skip := self._judge_summary(row, above, count)):
            return skip
        differs = other is not None and any(
            not same_text(each.cells[row], each.cells[other]) for each in describing
        )
        if differs or not body.has_ids or not self._trusts_odd_keys:
            self._has_odd_record |= not count
            self.coincidences += [row] if count > 1 else []
            return None
        lacking = len(body.lacking(row, other)) if other is not None else 0
        return self._judge_odd_key(row, count, below, lacking, bool(describing) and not is_sparse)

    def _judge_summary(self, row: int, above: int | None, count: int) -> Skip | None:
        """A row with nothing but a word and figures: an average, or the total of a named group."""
        body, key = self._body, self._body.text(row)
        if STATISTIC.fullmatch(key) and (body.has_ids or self.skipped):
            return _STATISTIC
        if body.has_ids:
            return _ADDS_GROUP if not count and self._adds_up_its_group(row) else None
        # The item above and one more word, which may mean "total" in any language.
        names_item = above is not None and body.text(above) in (
            key.rpartition(" ")[0],
            key.partition(" ")[2],
        )
        if names_item and above is not None and body.lacking(row, above):
            return self._if_enough(count, 0, is_certain=False)
        return None

    def _adds_up_its_group(self, row: int) -> bool:
        """Whether the key is a value of another column, and the figure adds up those records."""
        body, name = self._body, self._body.key.cells[row]
        for column in (c for c in body.columns if c is not body.key and c is not body.amount):
            if column not in self._sums_by_value:
                self._sums_by_value[column] = defaultdict(float)
                for each in self._plain:
                    self._sums_by_value[column][column.cells[each]] += body.figures[each] or 0
            if (total := self._sums_by_value[column].get(name)) and isclose(
                total, body.figures[row] or 0
            ):
                return True
        return False

    def _judge_last_item(self) -> None:
        """In supply, a grand total with a label that we do not know looks like one more item."""
        body = self._body
        rows = [row for row in self._rows if row not in self.skipped]
        if len(rows) < 3 or body.key.cells.count(body.key.cells[last := rows.pop()]) > 1:
            return
        is_sum = isclose(sum(body.figures[row] or 0 for row in rows), body.figures[last] or 0)
        if is_sum and body.figures[last] and not body.describing(last, rows[-1]):
            if self.skipped and body.lacking(last, rows[-1]):
                self.skipped[last] = _ADDS_UP
            elif len(rows) > 2 or body.lacking(last, rows[-1]):
                self.coincidences.append(last)

    def _judge_incomplete(
        self, row: int, sums: _Sums, other: int | None, below: int
    ) -> Skip | None:
        """With one summand, a row that only lacks its id could be a second, equal record."""
        count = sums.summands(row) or sums.summands(row, is_rounded=True)
        lacks_more = other is not None and len(self._body.lacking(row, other)) > 1
        return self._if_enough(count, below, is_certain=lacks_more)

    def _judge_odd_key(
        self, row: int, count: int, below: int, lacking: int, is_full: bool
    ) -> Skip | None:
        """A row whose id is unlike the others. It `is_full` if it has all that a record has."""
        key = self._body.text(row)
        is_group = key in self._group_names
        if not is_group and (is_full or not self._heads_group(row, below)):
            below = 0
        if not (count or below):
            self._has_odd_record = True
            return None
        # An id is never repeated, but the label of a subtotal is.
        if is_group or self._odd_counts[key] > 1 or lacking > 1:
            return self._if_enough(count, below, is_certain=True)
        if (is_full and count > 1) or (count and self._rows[1:2] == [row]):
            self.doubts[row] = _ODD_DOUBT
            return None
        return None if is_full else self._if_enough(count, below, is_certain=False)

    def _heads_group(self, row: int, summands: int) -> bool:
        """Whether so many records follow the row before the next suspect, or before the end."""
        end = bisect_left(self._rows, row) + summands + 1
        return all(each in self._suspects for each in self._rows[end : end + 1])

    def _if_enough(self, count: int, below: int, is_certain: bool) -> Skip | None:
        """One summand is enough only where the file has such totals of several summands too."""
        if not (most := max(count, below)):
            return None
        self._weak_counts.append(2 if is_certain else most)
        if most == 1 and not (is_certain or self._trusts_single):
            return None
        return _ADDS_UP if count >= below else _ADDS_BELOW

    def _is_group_total(self, row: int, above: int | None, count: int, is_sparse: bool) -> bool:
        """`S235JR Total` is a total, but `Cleaner Total` may be the name of an item."""
        name = self._body.text(row).rpartition(" ")[0]
        repeats_name = above is not None and name in self._body.texts(above)
        is_sum = count > 1 or (
            count == 1 and (is_sparse or (self._body.has_ids and row in self._odd))
        )
        return is_sum or repeats_name or self._body.is_incomplete(row)

    def _has_label(self, row: int, is_sum: bool) -> bool:
        """In another column, an asterisk counts only at the start, and a phrase only with a sum."""
        for at, text in enumerate(self._body.texts(row)):
            kind = _label(text)
            if kind and (at == 0 or text[0] != "*") and (is_sum or kind == "alone"):
                return True
        return False

    def _is_date_a_label(self, row: int) -> bool:
        return any(
            _label(self._body.text(row, each.column)) for each in self._body.mapping.of("date")
        )

    def _is_formula(self, row: int) -> bool:
        cell = self._body.amount.cells[row] if self._body.amount else ""
        return isinstance(cell, Number) and cell.is_sum

    def _next_plain(self, row: int) -> int | None:
        at = bisect_left(self._plain, row)
        return self._plain[at] if at < len(self._plain) else None

    def _summands_below(self, row: int) -> int:
        start, sums = bisect_left(self._plain, row), self._plain_sums
        figure = self._body.figures[row] or 0
        slack = figure * _EXACT + sums[-1] * 1e-12
        end = bisect_left(sums, sums[start] + figure - slack)
        is_sum = figure > 0 and end < len(sums) and sums[end] - sums[start] <= figure + slack
        return max(end - start, 0) if is_sum else 0
