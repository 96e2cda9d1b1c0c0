"""The Jinja environment. All text is escaped, and an undefined name is an error."""

from contextvars import ContextVar
from functools import partial
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from app.pages.context import PageContext, address
from app.pages.forms import fields
from app.pages.forms.posted import within
from app.pages.forms.rerun import RuleForm
from app.pages.views import charts, formatting, result_summary
from app.pages.views.books import record_fields
from app.pages.views.plants import lots_by_period
from app.pages.views.tables import Column, Table
from app.planning.kinds import KINDS
from app.planning.schema.words import counted
from app.service.books.kinds import BOOK_KINDS
from app.service.books.reservations.history import role_to_change
from app.service.reruns.start import KINDS_WITH_CUTS
from app.service.work_lists.documents import LISTS_OF_KIND
from app.service.work_lists.held import list_names
from app.settings import Role, allows

#: The role of the page that is being rendered. Most macros are imported without `ctx`.
_ROLE: ContextVar[Role] = ContextVar("role")


def may(needed: Role) -> bool:
    """For templates, which show a form or a link only to the roles that may use it."""
    return allows(_ROLE.get(), needed)


TEMPLATES = Environment(
    loader=PackageLoader("app.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters |= {
    write.__name__: write
    for write in (
        formatting.shown,
        formatting.rounded,
        formatting.brief,
        formatting.phrase,
        formatting.percent,
        counted,
        formatting.short,
        formatting.job_title,
    )
}
TEMPLATES.globals |= {
    "address": address,
    "charts": charts,
    "fields": fields,
    "formatting": formatting,
    "lots_by_period": lots_by_period,
    "may": may,
    "partial": partial,
    "role_to_change": role_to_change,
    "rounding": formatting.rounding,
    "record_fields": record_fields,
    "result_summary": result_summary,
    "list_names": list_names,
    "within": within,
    "Column": Column,
    "RuleForm": RuleForm,
    "Table": Table,
    "BOOK_KINDS": BOOK_KINDS,
    "KINDS": KINDS,
    "KINDS_WITH_CUTS": KINDS_WITH_CUTS,
    "LISTS_OF_KIND": LISTS_OF_KIND,
    "VERSION": version("millplan"),
}


def render(template: str, ctx: PageContext, /, **variables: object) -> bytes:
    """Render a page as UTF-8. An unpaired surrogate in quoted input is replaced."""
    _ROLE.set(ctx.role)
    return TEMPLATES.get_template(template).render(ctx=ctx, **variables).encode(errors="replace")
