"""A clean table with totals, groups, page breaks, units and unused columns keeps its records.

The reader may refuse such a file with a cause. It must never give other records.
"""

import random
from collections import Counter
from decimal import Decimal
from itertools import groupby

import pytest

from app.planning.schema.faults import InvalidInput
from app.service.books.documents import Inventory, RequestBook, SupplyPlan
from tests.sheets.files import read, workbook

SEEDS = 400
GERMAN = {"id": "Charge", "weight": "Gewicht", "grade": "Güte", "item": "Material"}
GERMAN |= {"quantity": "Menge", "date": "Liefertermin", "due": "Liefertermin"}
LABELS = ["Total", "Summe", "{} Total", "{} Ergebnis", "Subtotal {}", "*", "Razem", "Kokku", ""]
UNUSED = {"Plant": ["1000"], "Created on": ["24.12.2026"], "Note": ["", "ok", "#N/A", "total loss"]}


class Table:
    """Made-up records in groups. Their figures are small, so that chance sums are common."""

    def __init__(self, chance):
        self.chance = chance
        self.model = chance.choice([Inventory, SupplyPlan, RequestBook])
        self.amount = "weight" if self.model is Inventory else "quantity"
        self.group = "grade" if self.model is Inventory else "item"
        self.key = "item" if self.model is SupplyPlan else "id"
        names = ["S235JR", "S355J2", "DC01"] if self.model is Inventory else ["HRC", "CRC", "PLATE"]
        pattern, step = chance.choice(["SL-{}", "{:07}"]), chance.choice([1, Decimal("1.25")])
        groups = [
            name for name in names[: chance.randint(1, 3)] for _ in range(chance.randint(1, 4))
        ]
        self.records = []
        for number, name in enumerate(groups, 4711):
            record = {self.group: name, self.amount: Decimal(chance.randint(1, 6) * step)}
            if self.model is not SupplyPlan:
                record["id"] = pattern.format(number)
            if self.model is not Inventory:
                record["date" if self.model is SupplyPlan else "due"] = f"2027-01-{number - 4700}"
            self.records.append(record)

    def file(self):
        chance = self.chance
        self.separator = chance.choice([";", "\t", "|", ",", "xlsx"])
        self.units = chance.choice(["header", "column", "cell"])
        self.is_mixed = self.units != "header" and chance.random() < 0.5
        self.unused = [name for name in UNUSED if chance.random() < 0.4]
        self.columns = [*self.records[0], *self.unused, *["UoM"] * (self.units == "column")]
        chance.shuffle(self.columns)
        self.label = chance.choice(LABELS)
        title = [["Stock list  Page 1"]] * chance.randint(0, 1)
        header = [*title, self.header(is_german=chance.random() < 0.5)]
        rows = [*header]
        has_headings, has_subtotals = chance.random() < 0.3, chance.random() < 0.6
        for name, group in groupby(self.records, lambda record: record[self.group]):
            records = list(group)
            rows += [[f"Group: {name}"]] * has_headings
            for record in records:
                rows += [self.row(record), *header * (chance.random() < 0.1)]
            rows += [self.total(records, name)] * has_subtotals
        rows += [self.total(self.records, "")] * chance.randint(0, 1)
        rows += [["Printed 04.01.2027 by PLANNER"]] * chance.randint(0, 1)
        if self.separator == "xlsx":
            return workbook(S=rows)
        return "\n".join(self.separator.join(row) for row in rows)

    def header(self, is_german):
        names = (
            GERMAN | ({"id": "Auftrag"} if self.model is RequestBook else {}) if is_german else {}
        )
        unit = " (t)" * (self.units == "header")
        return [names.get(name, name) + unit * (name == self.amount) for name in self.columns]

    def row(self, record):
        cells = record | {name: self.chance.choice(UNUSED[name]) for name in self.unused}
        return self.cells(cells, self.is_mixed and self.chance.random() < 0.5)

    def total(self, records, name):
        cells = {self.group: name, self.amount: sum(record[self.amount] for record in records)}
        label = self.label.format(name or "Grand")
        # Supply has no ids. An unknown word in place of its item would be one more item.
        if self.model is not SupplyPlan or label not in ("", "Kokku"):
            cells[self.key] = label
        return self.cells(cells, in_kg=False)

    def cells(self, cells, in_kg):
        figure, unit = (cells[self.amount] * 1000, "kg") if in_kg else (cells[self.amount], "t")
        text = f"{figure:.2f}".replace(".", "," if self.separator in ";|" else ".")
        cells = cells | {
            self.amount: f"{text} {unit}" if self.units == "cell" else text,
            "UoM": unit,
        }
        return [cells.get(name, "") for name in self.columns]

    def records_in(self, book):
        (held,) = (value for value in book.values() if isinstance(value, list))
        for record in held:
            for line in record.get("lines", [{}]):
                flat = {**record, **line}
                unit = flat.get("unit") or book["weight_unit"]
                flat[self.amount] /= 1000 if unit == "kg" else 1
                yield {
                    name: value if name == self.amount else str(value)
                    for name, value in flat.items()
                    if name not in ("meta", "unit", "lines")
                }


def outcome(seed):
    table = Table(random.Random(seed))
    file = table.file()
    try:
        book = read(table.model, file)
    except InvalidInput as refusal:
        return "refused" if all(fault.row and fault.message for fault in refusal.faults) else file
    return "read" if list(table.records_in(book)) == table.records else file


@pytest.mark.parametrize("seeds", [range(SEEDS)], ids=str)
def test_the_records_are_those_of_the_clean_table(seeds):
    outcomes = {seed: outcome(seed) for seed in seeds}
    assert {seed: each for seed, each in outcomes.items() if each not in ("read", "refused")} == {}
    assert Counter(outcomes.values())["read"] > 0.9 * len(seeds)
