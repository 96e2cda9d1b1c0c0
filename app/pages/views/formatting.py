"""Formatting of values and codes for the pages."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal

from app.planning.schema.decimals import DECIMALS, UNIT_TIME_DECIMALS
from app.planning.schema.words import some
from app.service.books.responses import ReservationSummary
from app.service.jobs import Job

PURPOSES = {
    "matching": "Cut open orders from surplus slabs, with little waste.",
    "scheduling": "Choose when each item is made, within capacity and overtime.",
    "promising": "Decide which requests ship, and on what date.",
    "mill": "Plan the cuts, the production and the dates of the orders together.",
}

_MAX_LISTED = 8
_MAX_STEM = 60
_CENT = Decimal("0.01")


def shown(value: object, separator: str = ",") -> str:
    """Format any value of a record. A number keeps all the decimals that input may have."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() | float() | Decimal():
            decimals = DECIMALS if isinstance(value, float) else UNIT_TIME_DECIMALS
            return f"{Decimal(value):z{separator}.{decimals}f}".rstrip("0").rstrip(".")
        case Mapping():
            return " ".join(f"{name} {shown(part, separator)}" for name, part in value.items())
        case list():
            return some([shown(part, separator) for part in value], _MAX_LISTED)
    return str(value)


def rounded(figure: Decimal | None) -> str:
    """Format hours or money with two decimals at most, unless that would show zero."""
    if figure is None or abs(figure) < _CENT:
        return shown(figure)
    return f"{figure:,.2f}".rstrip("0").rstrip(".")


def brief(figure: Decimal | int) -> str:
    """Format a total for a glance: from 1,000 on, it has no decimals."""
    return rounded(Decimal(figure)) if -1000 < figure < 1000 else f"{figure:,.0f}"


def rounding(field: str) -> Callable[[object], str]:
    """The cell of a table's column that shows this field of each row, rounded."""
    return lambda row: rounded(getattr(row, field))


def phrase(code: str) -> str:
    """A code such as `at_risk` as words: "At risk"."""
    return code.replace("_", " ").capitalize()


def percent(share: Decimal | None) -> str:
    """Format a share as a percentage. A small positive gap is never shown as 0."""
    if share is None:
        return ""
    return "under 0.01%" if 0 < share < Decimal("0.0001") else f"{share:.2%}"


def short(key: object) -> str:
    """The first characters of a job's or a reservation's id, which suffice to identify it."""
    return str(key)[:8]


def job_title(job: Job) -> str:
    """A job's name, or else its kind and the start of its id."""
    return job.name or kind_and_id(job)


def kind_and_id(job: Job) -> str:
    """A job's kind and the start of its id, such as "Matching job c3f643e3"."""
    return f"{'Re-promise' if job.is_repromise else phrase(job.kind)} job {short(job.id)}"


def file_stem(source: Job | ReservationSummary) -> str:
    """The start of a file's name: the job's name, or else a kind and a date, and then the id."""
    name = source.name if isinstance(source, Job) else source.job_name
    plain = unicodedata.normalize("NFKD", name or "").encode("ascii", "ignore").decode()
    words = "-".join(re.findall(r"[A-Za-z0-9]+", plain))[:_MAX_STEM].rstrip("-")
    return f"{words or f'{source.kind}-{source.created_at:%Y-%m-%d}'}-{short(source.id)}"
