"""The names of units, and the units that a file states for each kind of figure."""

import re

from app.planning.schema.weight_units import weight_unit_named
from app.sheets.faults import Place, quoted

WEIGHT, QUANTITY, SHARE = "weight", "quantity", "share"
PER_WEIGHT = "price per weight"
PERCENT = "%"

#: A ton may be short, long or metric.
_TON = re.compile(r"tons?")
_OTHER_WEIGHTS = re.compile(r"m?g|gr|gram(m|mes?|s)?|kt|dt|oz|cwt|tn|(us|short|long) tons?")
_COUNT = re.compile(r"pcs?|pce|pieces?|st|stk|stück|stueck|ea|each|nos?|units?|coils?|sheets?|pal")
_LENGTH = re.compile(r'(milli|centi)?met(er|re)s?|[cm\u03bc]?m|in|inch(es)?|"|ft')
_LENGTH_UNITS = {"mm": re.compile(r"mm|millimet(er|re)s?"), "in": re.compile(r'in|inch(es)?|"')}
_OTHER_UNITS = re.compile(r"m[23²³]|qm|l|h|hrs?|hours?|std|min|s|sec|d|days?|tage?|weeks?|%")
_CURRENCY = re.compile(r"[€$£¥₹]|eur|usd|gbp|chf|sek|pln|czk|inr|cny|jpy")

#: The fields that hold each kind of figure.
_MEASURES = {
    WEIGHT: re.compile(
        r"(applied_|used_)?weight(_min|_max)?|piece_m..|(max_)?waste|(min_)?remnant|cut_loss"
        r"|from_(opening_)?stock|to_make|not_made"
    ),
    PER_WEIGHT: re.compile(r"age_bonus"),
    "width": re.compile(r"width.*"),
    "thickness": re.compile(r"thickness.*"),
    QUANTITY: re.compile(r"quantity"),
    "time": re.compile(r"capacity|max_overtime|setup_time|unit_time|workload"),
    "days": re.compile(r"max_days_late"),
    "seconds": re.compile(r"time_limit"),
    SHARE: re.compile(r"gap|yield_rate|min_delivery"),
}
_MONEY = re.compile(r".*(cost|profit|penalty|priority).*")
#: For the kinds that cannot be in any unit: the units that they can be in, and what to call those.
_ALLOWED = {
    "width": (_LENGTH, "a unit of length"),
    "thickness": (_LENGTH, "a unit of length"),
    # A line may be planned in tonnes or pieces, but a column of time with no unit is in hours.
    "time": (re.compile(r"(?!(s|secs?|seconds?|mins?|minutes?|d|days?|shifts?)$).*"), "hours"),
    "days": (re.compile(r"d|(calendar )?days?|tage?"), "calendar days"),
    "seconds": (re.compile(r"s|secs?|seconds?"), "seconds"),
}
_OTHER_SPELLINGS = dict.fromkeys(("hr", "hrs", "hour", "hours", "std"), "h")
_PER = re.compile(r" ?/.*| per .*")


def _bare(text: str) -> str:
    return text[:100].lower().strip(" .").removeprefix("in ")


def weight_unit(text: str) -> str | None:
    """`t`, `kg` or `lb`, from any of their spellings, also after "in"."""
    return weight_unit_named(_bare(text))


def length_unit(text: str) -> str | None:
    """`mm` or `in`, from any of their spellings."""
    return next(
        (unit for unit, names in _LENGTH_UNITS.items() if names.fullmatch(_bare(text))), None
    )


def is_weight(text: str) -> bool:
    """Whether the text names a unit of weight, even one that we cannot use."""
    text = _bare(text)
    return bool(weight_unit(text) or _TON.fullmatch(text) or _OTHER_WEIGHTS.fullmatch(text))


def is_unit(text: str) -> bool:
    """Whether the text names a unit that we know, of any kind."""
    text = _bare(text)
    return is_weight(text) or any(u.fullmatch(text) for u in (_COUNT, _LENGTH, _OTHER_UNITS))


def is_currency(text: str) -> bool:
    """Whether the text is the sign or the code of a common currency."""
    return bool(_CURRENCY.fullmatch(_bare(text)))


def measure_of(field: str) -> str | None:
    """The kind of figure that a field holds, if its unit matters."""
    return next((name for name, fields in _MEASURES.items() if fields.fullmatch(field)), None)


def is_money(field: str) -> bool:
    """Whether a field holds an amount of money."""
    return bool(_MONEY.fullmatch(field))


def _plain_unit(text: str) -> str:
    """`Hours per piece` and `in h.` are both `h`."""
    unit = _bare(_PER.sub("", text.lower()))
    return weight_unit(unit) or _OTHER_SPELLINGS.get(unit, unit)


class Units:
    """The unit of each kind of figure in a file. All headers and settings must agree on it."""

    def __init__(self, given: str | None, remembered: str | None) -> None:
        self.given, self.remembered = given, remembered
        self._stated: dict[str, tuple[str, str]] = {}
        if given:
            self._stated[WEIGHT] = (given, "the parameter weight_unit")

    @property
    def of_weight(self) -> str | None:
        """The unit of weight that the caller or the file has stated so far."""
        return self.stated(WEIGHT)

    def stated(self, measure: str) -> str | None:
        """The unit of one kind of figure, if one has been stated so far."""
        return self._stated[measure][0] if measure in self._stated else None

    def as_weight(self, text: str) -> str | None:
        """Like `weight_unit`, but a ton is a tonne if the caller has said that weights are in t."""
        is_tonne = (self.given or self.remembered) == "t" and _TON.fullmatch(_bare(text))
        return "t" if is_tonne else weight_unit(text)

    def require_weight(self, text: str, place: Place) -> str:
        """The unit of weight that the text names. Any other text is refused."""
        if not (unit := self.as_weight(text)):
            fix = (
                "; if it is the metric tonne, give weight_unit=t" if _TON.match(_bare(text)) else ""
            )
            place.refuse(f"the unit {quoted(text)} is not t, kg or lb{fix}")
        return unit

    def state(self, measure: str, text: str, place: Place) -> None:
        """Record the unit of one kind of figure. One that conflicts with another is refused."""
        unit = self.require_weight(text, place) if measure == WEIGHT else _plain_unit(text)
        if measure in _ALLOWED and not _ALLOWED[measure][0].fullmatch(unit):
            place.refuse(f"the unit {quoted(text)} is not {_ALLOWED[measure][1]}")
        first, source = self._stated.setdefault(measure, (unit, quoted(place.column or "")))
        if unit != first:
            place.refuse(f"is in {unit}, but {source} gives {first}; use one unit of {measure}")
