"""Numbers as the pages write them, the axes of charts, and the order of a table."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.pages.context import PageContext
from app.pages.views.charts import Axis
from app.pages.views.formatting import percent, shown
from app.pages.views.result_summary import ResultSummary, ending_in_words, status_in_words
from app.pages.views.tables import Column, Table
from app.service.jobs.reports import Progress


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (1000, "1,000"),
        ("21.200", "21.2"),
        ("1E-6", "0.000001"),
        ("1.2E-8", "0.000000012"),
        ("-1E-12", "0"),
    ],
)
def test_a_number_keeps_its_digits(value, text):
    assert shown(Decimal(value)) == text


def test_a_positive_gap_is_never_shown_as_zero():
    assert [percent(Decimal(gap)) for gap in ("0", "1E-7", "0.0123")] == [
        "0.00%",
        "under 0.01%",
        "1.23%",
    ]


@pytest.mark.parametrize(
    ("objective", "bound", "words"),
    [
        (1000, 1014.1, "Within 1.5% of the best possible"),
        (110, 100, "Within 10% of the best possible"),
        (-110, -100, "Within 10% of the best possible"),
        (10**9, 10**9 + 1, "Within 0.01% of the best possible"),
        (0, 12.5, "Within 13 of the best possible"),
        (-4, 1000, "Within 1,100 of the best possible"),
        (500, 100, "Within 400 of the best possible"),
        (7, None, "Best plan found"),
    ],
)
def test_a_plans_status_never_claims_more_than_is_known(objective, bound, words):
    result = ResultSummary("feasible", "time_limit", 0, False, [], [], [])
    progress = Progress(seconds=1, objective=objective, bound=bound, gap=bound and 1)
    assert status_in_words(result, progress, 0) == words


def test_a_proved_plan_says_why_its_search_went_on_and_which_plan_is_meant():
    result = ResultSummary("optimal", "time_limit", 2, False, [], [], [])
    assert "then looked for alternatives until its time limit" in ending_in_words(result, 8)
    assert status_in_words(result, Progress(seconds=8), 0) == "Plan 3 is the best possible plan"


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.decimals(-(10**18), 10**18, places=6), max_size=3))
def test_an_axis_holds_its_values_between_a_few_distinct_labels(values):
    axis = Axis.around(values)
    assert all(0 <= axis.share(value) <= 1 for value in values)
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 7


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ({"t_sort": "id"}, ["9", "sl-9", "SL-10", None]),
        ({"t_sort": "-id"}, ["SL-10", "sl-9", "9", None]),
        ({"t_sort": "__class__", "t_page": "9" * 5000}, ["SL-10", None, "sl-9", "9"]),
        ({"t_find": "9 SL", "t_page": "-1"}, ["sl-9"]),
    ],
)
def test_a_table_sorts_in_natural_order_and_ignores_invalid_parameters(query, ids):
    rows = [{"id": name} for name in ("SL-10", None, "sl-9", "9")]
    table = Table("t", rows, [Column("Id", "id")], PageContext("/", query, False, "local"))
    assert [row["id"] for row in table.rows] == ids
