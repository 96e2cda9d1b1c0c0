"""The form that accepts a plan, or the part of it that the planner has chosen."""

from urllib.parse import unquote

from app.pages.forms.posted import Form
from app.service.books.reservations.selection import Selection

_TICKED = ("slab_ids", "request_ids", "period_ids", "lot_ids")


def selection_in(form: Form) -> Selection:
    """A ticked box is named `FIELD.ID`. The id is quoted, because a form changes line breaks."""
    ticked = {field: [unquote(id) for id in form.within(field)] or None for field in _TICKED}
    return Selection.read(ticked | {"until": form.values.get("until") or None})
