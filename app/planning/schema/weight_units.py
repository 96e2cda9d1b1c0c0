"""The units of weight, and their usual spellings."""

import re
from typing import Literal

WeightUnit = Literal["t", "kg", "lb"]

KG_PER_TONNE = 1000

WEIGHT_UNITS = {
    "t": re.compile(r"t|to|mt|tne|tonnes?|tonnen|tonnage|metric ton(ne)?s?"),
    "kg": re.compile(r"kgs?|kgm|kilos?|kilogram(m|mes?|s)?"),
    "lb": re.compile(r"lbs?|lbr|pounds?"),
}


def weight_unit_named(text: str) -> str | None:
    """Return `t`, `kg` or `lb` for any of their spellings. A bare "ton" is none of them."""
    text = text.lower().strip(" .")
    return next((unit for unit, names in WEIGHT_UNITS.items() if names.fullmatch(text)), None)
