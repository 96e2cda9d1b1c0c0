"""The template variables of a plan's page, for each kind of problem."""

from collections.abc import Callable
from typing import Any

from app.pages.context import PageContext
from app.pages.views.plans.matching import matching_view
from app.pages.views.plans.mill import mill_view
from app.pages.views.plans.promising import promising_view
from app.pages.views.plans.scheduling import schedule_view

VIEWS: dict[str, Callable[[Any, Any, PageContext], dict[str, Any]]] = {
    "matching": matching_view,
    "scheduling": schedule_view,
    "promising": promising_view,
    "mill": mill_view,
}
