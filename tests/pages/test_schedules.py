"""The page of a plan with split lots and parallel lines."""

from playwright.sync_api import expect

from tests.pages.planner import column, figures, follow, rows
from tests.pages.test_jobs import submit_file
from tests.scheduling.test_split_documents import PLANT


def test_a_planner_sees_the_lots_the_stock_and_each_lines_load(page):
    submit_file(page, "scheduling", PLANT | {"options": {"max_plans": 1}})
    page.wait_for_url("**/plans/*")
    assert figures(page)["Items that are late"] == "1 of 2"
    assert rows(page, "#grid") == [
        ["HRC", "10\nHSM, firm", "85\nHSM", "60\nCRM"],
        ["CRC", "5 owed", "7.5\nCRM", ""],
    ]
    assert rows(page, "#stock")[-1] == ["Owed at the end", "5", "0", "0"]
    follow(page.locator("#grid"), "HRC")
    assert rows(page, "#stock")[-1] == ["Stock at the end", "5", "0", "0"]
    expect(page.locator("#loads .chart")).to_have_count(2)
    assert column(page, "#loads", 2) == ["2", "9.5", "0", "0", "7.5", "7"]
    expect(page.locator("#bottleneck")).to_contain_text("line HSM in W2")
    assert rows(page, "#lots")[0] == ["HRC", "HSM", "W1", "10", "2", "10", "2027-01-10"]
    follow(page.locator("#grid"), "W2")
    assert column(page, "#grid") == ["CRC", "HRC"]


def test_the_form_splits_lots_unless_the_planner_says_no(page):
    page.goto("/new/scheduling")
    expect(page.get_by_label("Split lots")).to_have_value("yes")
