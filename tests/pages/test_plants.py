"""Two days of a planner who schedules a stored plant."""

from app.planning.scheduling.schema.plant import Plant
from app.sheets.write import write_example
from tests.books.erp import PLANT
from tests.books.plants import by_id, item, line, plant, week
from tests.pages.planner import chosen, confirm, download, edited, follow, press, rows, says, solve


def upload(page, content):
    page.get_by_label("New file").set_input_files(chosen("main.xlsx", content))
    press(page, "Preview")


def shown_lots(page):
    """The period, the item and the quantity of each row in a table of lots."""
    return [(row[0], *row[3:5]) for row in rows(page, "#lots")]


def test_the_first_week_is_accepted_and_kept_when_the_demand_changes(page, erp):
    page.goto("/books")
    document = plant(item("<b>A", [6, 4, 4], made_on=[{"line_id": "L"}]), lines=[line(capacity=12)])
    page.get_by_label("Plant file").set_input_files(
        chosen("main.xlsx", write_example(Plant, document))
    )
    press(page, "Preview the plant")
    assert rows(page, "#plant-items")[0][-1] == "L"
    press(page, "Confirm and store")
    assert rows(page, "#demand") == [["<b>A", "0", "6", "4", "4"]]
    follow(page, "New job")
    solve(page)
    page.get_by_label("Periods to accept").select_option("W1")
    press(page, "Accept")
    assert shown_lots(page) == [("W1", "<b>A", "6")]

    follow(page, "main")
    assert rows(page, "#hours")[0][3:6] == ["12", "7", "5"]
    upload(page, edited(download(page, "Download xlsx"), "items", "demand.W1", 1))
    says(page, "demand (1)")
    press(page, "Confirm and store")
    follow(page, "New job")
    solve(page)
    plan = erp.get("/v1" + page.url.removeprefix(str(erp.client.base_url)))
    assert by_id(plan["lots"]) == {"<b>A/L/W1": 6, "<b>A/L/W3": 3}
    press(page, "Accept")
    assert shown_lots(page) == [("W3", "<b>A", "3")]
    confirm(page, "Release <b>A/L/W3")

    follow(page, "main")
    assert shown_lots(page) == [("W1", "<b>A", "6")]
    erp.patch(PLANT, {"lines": [line(capacity=[2, 12, 12])]})
    page.reload()
    says(page, "line L in W1 needs 7 h, but has 2 h")
    upload(page, edited(download(page, "Download xlsx"), "items", "initial_stock", 6))
    page.get_by_label(f"The lots of W1, which ends on {week(1)['end']}, in").check()
    press(page, "Update the preview")
    press(page, "Confirm and store")
    says(page, "No lot is held.")
