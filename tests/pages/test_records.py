"""A planner changes one thing, in a browser."""

from tests.books.erp import PLANT, SLABS, slab
from tests.books.plants import item, mill_order, plant
from tests.pages.planner import column, follow, press, says, solve


def test_a_slab_is_edited_and_unblocked_and_then_given_to_an_order_of_a_mill(page, erp):
    meta = {"a b": " two\r\nlines ", "count": 7, "nested": {"x": [1]}, "blank": "", "ok": True}
    odd = slab("S/?&", 30, grade=" G\n", use_cost=5000, blocked=True, meta=meta)
    odd |= {"properties": {"n": 0.000001}, "available_from": "2020-01-01"}
    erp.stock_up([mill_order("O", weight=4)], [odd])
    erp.put(PLANT, plant(item("A", None)))
    before = erp.get(SLABS)["slabs"][0]
    page.goto("/books/inventory?id=main")
    follow(page, "S/?&")
    page.get_by_label("Weight").fill("31")
    press(page, "Save")
    follow(page, "S/?&")
    press(page, "Unblock this slab")
    assert erp.get(SLABS)["slabs"] == [before | {"weight": 31, "blocked": False}]

    page.goto("/new/mill?order_book_id=main&inventory_id=main&plant_id=main")
    page.get_by_label("Frozen periods").fill("0")
    solve(page)
    follow(page, "Give it a slab")
    follow(page, "S/?&")
    says(page, "The plan can also cut 4 t in 1 piece from S/?&.")
    solve(page, "Solve again with this cut pinned")
    assert column(page, "#slabs") == ["S/?&"]
