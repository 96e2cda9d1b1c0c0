"""The promises that a release stored without units take the unit that their supply states later."""

from tests.books.erp import SUPPLY
from tests.releases.test_upgrade import database_url, erp, release  # noqa: F401


def test_old_promises_keep_their_weight_through_changes_of_unit(erp):  # noqa: F811
    before, stored = erp.available(), erp.get(SUPPLY)
    for unit, factor, warnings in [("t", 1, "hold_unit_assumed"), ("kg", 1000, "unit_changed")]:
        body = {
            part: [
                row | {"quantity": row["quantity"] * factor, "unit": unit} for row in stored[part]
            ]
            for part in ("supply", "commitments")
        }
        assert [each["code"] for each in erp.put(SUPPLY, body)["warnings"]] == [warnings]
        assert erp.available() == {day: quantity * factor for day, quantity in before.items()}
