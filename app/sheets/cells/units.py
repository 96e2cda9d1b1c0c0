"""Units that a file states. Nothing is converted, so all that measure one thing must agree."""

import re

from app.sheets.faults import Place, quoted

WEIGHT = "weight"

_WEIGHT_UNITS = {
    "t": re.compile(r"t|to|mt|tonnes?|tonnen|metric ton(ne)?s?"),
    "kg": re.compile(r"kgs?|kilos?|kilogram(me)?s?"),
    "lb": re.compile(r"lbs?|pounds?"),
}
_MEASURES = {
    WEIGHT: re.compile(
        r"(applied_|used_)?weight(_min|_max)?|piece_m..|(max_)?waste|(min_)?remnant"
    ),
    "width": re.compile(r"width.*"),
    "thickness": re.compile(r"thickness.*"),
    "quantity": re.compile(r"quantity"),
    "time": re.compile(r"capacity|max_overtime|setup_time|unit_time|workload"),
    "days": re.compile(r"max_days_late"),
    "seconds": re.compile(r"time_limit"),
    "share": re.compile(r"gap"),
}
_LENGTH = re.compile(r'(milli|centi)?met(er|re)s?|[cm\u03bc]?m|in|inch(es)?|"|ft')
#: For the measures that cannot be in just any unit: those that they can be in, and what to say.
_ALLOWED = {
    "width": (_LENGTH, "a unit of length"),
    "thickness": (_LENGTH, "a unit of length"),
    # A line may be planned in tonnes or pieces, but a column of time with no unit is in hours.
    "time": (re.compile(r"(?!(s|secs?|seconds?|mins?|minutes?|d|days?|shifts?)$).*"), "hours"),
    "days": (re.compile(r"d|(calendar )?days?"), "calendar days"),
    "seconds": (re.compile(r"s|secs?|seconds?"), "seconds"),
    "share": (re.compile(r"share|fraction"), "a share, such as 0.01"),
}
_OTHER_SPELLINGS = dict.fromkeys(("hr", "hrs", "hour", "hours"), "h")
_PER = re.compile(r" ?/.*| per .*")


def weight_unit(text: str) -> str | None:
    """`t`, `kg` or `lb`. A bare "ton" is none of them: it may be short, long or metric."""
    text = text.lower().strip(" .").removeprefix("in ")
    return next((unit for unit, names in _WEIGHT_UNITS.items() if names.fullmatch(text)), None)


def measure_of(field: str) -> str | None:
    return next((name for name, fields in _MEASURES.items() if fields.fullmatch(field)), None)


def _plain_unit(text: str) -> str:
    """`Hours per piece` and `in h.` are both `h`."""
    unit = _PER.sub("", text.lower()).strip(" .").removeprefix("in ")
    return weight_unit(unit) or _OTHER_SPELLINGS.get(unit, unit)


class Units:
    def __init__(self, weights_in: str | None) -> None:
        self._stated: dict[str, tuple[str, str]] = {}
        if weights_in:
            self._stated[WEIGHT] = (weights_in, "the parameter weight_unit")

    @property
    def of_weight(self) -> str | None:
        return self._stated[WEIGHT][0] if WEIGHT in self._stated else None

    def state(self, measure: str, text: str, place: Place) -> None:
        unit = weight_unit(text)
        if measure == WEIGHT and not unit:
            place.refuse(f"the unit {quoted(text)} is not t, kg or lb")
        unit = unit or _plain_unit(text)
        if measure in _ALLOWED and not _ALLOWED[measure][0].fullmatch(unit):
            place.refuse(f"the unit {quoted(text)} is not {_ALLOWED[measure][1]}")
        first, source = self._stated.setdefault(measure, (unit, quoted(place.column or "")))
        if unit != first:
            place.refuse(f"is in {unit}, but {source} gives {first}; use one unit of {measure}")
