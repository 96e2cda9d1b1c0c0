"""The columns of version 0.1.0. This list never changes.

That version put every other column into `meta`, and files that it accepted must still be accepted.
So a column for a newer field is read if it can be, also stays in `meta`, and never blocks a file.
"""

_STEEL = "id weight grade quality width width_min width_max thickness thickness_min thickness_max"
_COLUMNS = {
    "orders": f"{_STEEL} route weight_min weight_max piece_min piece_max complete required "
    "priority slab_ids meta",
    "slabs": f"{_STEEL} route finished yield_rate meta",
    "pinned": "slab_id order_id pieces weight meta",
    "forbidden": "slab_id order_id meta",
    "periods": "id capacity overtime_cost max_overtime meta",
    "items": "id schedule_id cost workload schedule_meta demand setup_cost setup_time unit_time "
    "holding_cost meta",
    "supply": "item date quantity meta",
    "commitments": "item date quantity meta",
    "requests": "id due profit late_penalty_per_day max_days_late profit_by_days_late required "
    "item quantity line_meta meta",
}

#: The columns of that version's workbooks whose headers stated no unit, plans included.
_WITHOUT_UNIT = {
    "periods": "capacity max_overtime workload overtime",
    "items": "workload demand setup_time unit_time",
    "slabs": "usable_weight leftover",
    "unfilled": "applied remaining",
    "choices": "production workload",
}

#: That version left such a sheet unread. So it is read only if it names one of our settings.
NEWER_SETTINGS_SHEETS = frozenset({"calendar"})
#: The same for these tables, which are read only if they have the required columns.
NEWER_TABLES = frozenset({"casts", "assignments", "promises", "deliveries"})
#: An older setting's unit is also that of tables with none. The unit of these settings is not.
NEWER_WEIGHT_SETTINGS = frozenset({"cut_loss", "age_bonus"})
#: Their CSV export keeps the columns of that version for as long as no newer field is in use.
KEEPS_OLD_COLUMNS = ("orders", "slabs")


def had_no_unit(sheet: str, column: str) -> bool:
    """Whether version 0.1.0 wrote this column of hours or weights with no unit in its header."""
    return column in _WITHOUT_UNIT.get(sheet, "").split()


def is_added(table: str, column: str) -> bool:
    """Whether version 0.1.0 had this table, but not this column."""
    return table in _COLUMNS and column not in _COLUMNS[table].split()
