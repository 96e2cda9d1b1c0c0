"""The calendar and the handling time of a stored supply plan. Day 1 is a Friday."""

from io import BytesIO

import openpyxl

from tests.books.erp import PROMISING, REQUESTS, SUPPLY, codes, day, places, request, row

WEEKENDS = {"closed_weekdays": ["sat", "sun"]}
SETTINGS = {"calendar": WEEKENDS | {"closed_dates": [day(11), day(25)]}, "handling_days": 2}
PLAN = {"supply": [row(10), row(30, 7)]}


def settings(erp):
    return {name: value for name, value in erp.get(SUPPLY).items() if name in SETTINGS}


def test_quotes_availability_and_jobs_follow_the_calendar(erp):
    erp.put(SUPPLY, PLAN | SETTINGS)
    on_saturday = erp.quote(request(due=2, A=10))
    assert (on_saturday["date"], on_saturday["days_late"], on_saturday["short"]) == (day(4), 2, [])
    assert erp.quote(request(due=2, A=10) | {"max_days_late": 1})["date"] is None
    assert erp.quote(request(A=11))["date"] == day(12)
    assert erp.available() == {1: 10, 12: 40}
    erp.put(REQUESTS, {"requests": [request(A=11)]})
    assert erp.accept(erp.solve(PROMISING))["promises"][0]["date"] == day(12)
    reordered = {name: days[::-1] for name, days in SETTINGS["calendar"].items()}
    assert erp.submit(PROMISING | SETTINGS | {"calendar": reordered})
    assert places(erp.submit(PROMISING | {"handling_days": 1}, 422)) == ["/handling_days"]


def test_a_refusal_tells_closed_days_from_past_ones(erp):
    erp.put(SUPPLY, PLAN | SETTINGS)
    asked = request(due=2, A=1) | {"max_days_late": 1}
    assert f"no day from {day(2)} to {day(3)} is open" in erp.reserve(asked, 409)["detail"]
    assert f"{day(3)}, has passed" in erp.reserve(asked | {"today": day(4)}, 409)["detail"]


def test_a_promise_for_this_weekend_is_kept_on_monday_for_its_true_reason(erp):
    erp.put(SUPPLY, PLAN)
    erp.reserve(request(due=3, A=1))
    erp.patch(SUPPLY, SETTINGS)
    (move,) = erp.accept(erp.repromise(today=day(2)))["moves"]
    assert (move["to_date"], move["kept"], move["reason"]) == (day(4), True, "closed_day")


def test_only_whole_json_removes_a_calendar_and_it_warns(erp):
    erp.put(SUPPLY, PLAN | SETTINGS)
    for format in ("csv", "xlsx", "json"):
        receipt = erp.put(SUPPLY, erp.send("GET", SUPPLY, format=format).content)
        assert (receipt["warnings"], receipt["changes"]["changed_fields"]) == ([], {})
        assert settings(erp) == SETTINGS
    workbook = erp.send("GET", SUPPLY, format="xlsx").content
    erp.patch(SUPPLY, {"upsert": [row(5)], "handling_days": 1})
    tried = erp.patch(SUPPLY, {"calendar": None}, dry_run=True)
    assert tried["changes"]["changed_fields"] == {"calendar": 1}
    assert settings(erp) == SETTINGS | {"handling_days": 1}
    erp.patch(SUPPLY, {"calendar": None})
    assert settings(erp) == {"handling_days": 1}
    assert codes(erp.put(SUPPLY, PLAN)["warnings"]) == [("calendar_removed", "main")]
    assert settings(erp) == {}
    erp.put(SUPPLY, workbook)
    assert settings(erp) == SETTINGS


def test_a_workbook_with_a_calendar_of_its_own_is_still_read(erp):
    for name in ("Calendar", "Factory calendar"):
        book, saved = openpyxl.Workbook(), BytesIO()
        for sheet, rows in [
            (book.active, [("item", "quantity"), ("A", 5)]),
            (book.create_sheet(name), [("Week", "Shifts"), (1, 15)]),
        ]:
            list(map(sheet.append, rows))
        book.save(saved)
        (note,) = erp.put(SUPPLY, saved.getvalue())["warnings"]
        assert f"{name!r} was not read" in note["message"]


def test_a_calendar_with_no_open_day_is_refused(erp):
    closed = {"calendar": {"closed_weekdays": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}}
    erp.put(SUPPLY, PLAN)
    assert places(erp.put(SUPPLY, PLAN | closed, 422)) == ["/calendar/closed_weekdays"]
    assert places(erp.patch(SUPPLY, closed, 422)) == ["/calendar/closed_weekdays"]


def test_a_new_calendar_puts_promises_at_risk_and_moves_none(erp):
    erp.put(SUPPLY, PLAN)
    erp.reserve(sunday := request("S", due=3, A=10))
    erp.reserve(request("T", due=7, A=20))
    erp.put(REQUESTS, {"requests": [request(due=16, A=1)]})
    job = erp.solve(PROMISING)
    assert codes(erp.patch(SUPPLY, SETTINGS)["at_risk"]) == [
        ("closed_day", "S"),
        ("short", "T", "A"),
    ]
    assert [each["date"] for each in erp.promises().values()] == [day(7), day(3)]
    assert codes(erp.accept(job, 409)["conflicts"]) == [("closed_day", "R")]
    assert erp.amend(sunday)["date"] == day(4)
    erp.accept(erp.repromise())
    assert [(x["date"], x["risks"]) for x in erp.promises().values()] == [
        (day(12), []),
        (day(4), []),
    ]
