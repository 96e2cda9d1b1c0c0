"""The readers, on made-up files in the formats of the public ones."""

import gzip

from app.planning.kinds import KINDS
from benchmarks.cases import find_cases, kind_of

MPS = """NAME
ROWS
 N  obj
COLUMNS
    MARK  'MARKER'  'INTORG'
    z0  obj 9.5  cap0 -9.5
    z1  obj 7    cap1 -7
    x00 obj -8   cap0 4
    x00 once0 1  link00 1
    x01 obj -8   cap1 4
    x01 once0 1  link01 1
    x11 obj -6   cap1 3
    x11 once1 1  link11 1
    x20 obj -4   cap0 2
    x20 once2 1  link20 1
    y00 routes0 1  link00 -1
    y01 routes1 1  link01 -1
    y01 link11 -1
    y10 routes0 1  link20 -1
RHS
    rhs once0 1  once1 1
    rhs once2 1  routes0 2
    rhs routes1 2
ENDATA
"""


def documents(folder, name, text):
    (folder / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    found = {case.name: case.document() for case in find_cases([folder])}
    for document in found.values():
        KINDS[kind_of(document)].problem.read(document)
    return found


def test_mkc_gives_slabs_orders_and_routes(tmp_path):
    found = documents(tmp_path, "mkc.mps", MPS)
    assert [slab["weight"] for slab in found["mkc"]["slabs"]] == [9.5, 7]
    assert [(o["weight"], o["route"], o["slab_ids"]) for o in found["mkc"]["orders"]] == [
        (4, "R1", ["SL-001", "SL-002"]),
        (3, "R1", ["SL-002"]),
        (2, "R2", ["SL-001"]),
    ]
    assert all(slab["finished"] for slab in found["mkc-finished"]["slabs"])


def test_the_steel_mill_problem_has_a_slab_of_each_size_per_order(tmp_path):
    found = documents(tmp_path, "steel-mill-111.txt", "2 10 12\n2\n2\n4 1\n9 2\n")
    assert [slab["weight"] for slab in found["steel-mill-111"]["slabs"]] == [10, 10, 12, 12]
    assert [slab["weight"] for slab in found["steel-mill-2-0"]["slabs"]] == [27, 27, 39, 39]
    assert [order["route"] for order in found["steel-mill-111"]["orders"]] == ["R1", "R2"]


def test_seven_knapsack_instances_make_one_week(tmp_path):
    knapsacks = "".join(f"2 2 0\n{k} 50\n1 2\n3 4\n5 6\n" for k in range(1, 31))
    week = documents(tmp_path, "mknapcb8.txt", f"30\n{knapsacks}")["m8-4"]
    firsts = week["requests"][::2]
    assert [(r["profit"], r["max_days_late"]) for r in firsts] == [
        (11 + d, 6 - d) for d in range(7)
    ]
    assert [line["quantity"] for line in firsts[0]["lines"]] == [1, 3]
    assert week["supply"][-1] == {"item": "I2", "quantity": 6, "date": "2027-01-10"}


def test_an_mmkp_instance_becomes_a_scheduling_problem(tmp_path):
    text = "1 2 2\n10 20\n1\n5.00 1 2\n7.00 3 4\n Solutions by hand\n"
    found = documents(tmp_path, "mmkp-I01.txt", text)["mmkp-I01"]
    assert [period["capacity"] for period in found["periods"]] == [10, 20]
    assert found["items"][0]["schedules"][1] == {"id": "S2", "cost": -7, "workload": [3, 4]}
