"""Files that could pass for something that their authors did not mean."""

from datetime import date

import pytest

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.service.books.documents import Inventory, OrderBook, RequestBook
from tests.sheets.files import only_fault, read, workbook


def line(capacity=16, unit_time="unit_time", **sheets):
    periods = [["id", "capacity", "overtime_cost"], ["Mon", capacity, 80]]
    return workbook(periods=periods, items=[["id", "demand.Mon", unit_time], ["A", 5, 2]], **sheets)


def request(header, cell):
    return f"id,due,item,quantity,{header}\nR,2027-01-04,coil,1,{cell}\n"


@pytest.mark.parametrize("ends", ["Width from,Width to", "widthFrom (mm),widthTo (mm)"])
def test_from_and_to_are_the_ends_of_a_range(ends):
    (slab,) = read(Inventory, f"id,weight,{ends}\nA,20,1000,1500\n")["slabs"]
    assert slab == {"id": "A", "weight": 20, "width_min": 1000, "width_max": 1500}


@pytest.mark.parametrize("header", ["Weight (to)", "Weight in to"])
def test_to_is_also_tonnes(header):
    book = read(OrderBook, f"id,{header}\nA,20\n")
    assert book == {"orders": [{"id": "A", "weight": 20}], "weight_unit": "t"}


@pytest.mark.parametrize("header", ["unit_time (h/t)", "Unit time (hours per piece)"])
def test_hours_for_each_unit_are_hours(header):
    assert read(SchedulingProblem, line(unit_time=header))["items"][0]["unit_time"] == 2


@pytest.mark.parametrize(
    ("model", "file", "cause"),
    [
        (Inventory, "id,weight,Thickness (max mm)\nA,20,4\n", "not a unit of length"),
        (Inventory, workbook(slabs=[["id", "weight"], ["A", (21200, '0.0," t"')]]), "thousands"),
        (RequestBook, request("max_days_late (weeks)", 2), "not calendar days"),
        (RequestBook, request("profit_by_days_late", "900 800 700"), "one number or several"),
        (RequestBook, request("profit_by_days_late", "900;;700"), "blank among"),
        (SchedulingProblem, line(unit_time="unit_time (min/t)"), "not hours"),
        (SchedulingProblem, line(capacity=(16 / 24, "[h]")), "not a number"),
        (SchedulingProblem, line(options=[["gap (%)", 1]]), "not a share"),
        (SchedulingProblem, line(options=[["time_limit (min)", 2]]), "not seconds"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_figure_that_would_change_its_meaning_is_refused(model, file, cause):
    assert cause in only_fault(model, file).message


def test_a_day_that_does_not_exist_does_not_turn_days_into_years():
    file = "id,due,item,quantity\nR,31/04/27,coil,1\n"
    assert "2031-04-27 with dates=ymd" in only_fault(RequestBook, file).message
    assert read(RequestBook, file, dates="ymd")["requests"][0]["due"] == date(2031, 4, 27)
