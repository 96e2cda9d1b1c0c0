"""Fuzz the readers of files: each damaged file must be read or refused, and quickly.

It changes made-up files of every format at random, and exits non-zero if the reader raises
anything but a refusal, or if one file takes longer than the limit. Such files are saved.
"""

import argparse
import faulthandler
import io
import random
import sys
import traceback
import zipfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from time import monotonic, process_time
from typing import Any

from app.planning.kinds import KINDS
from app.planning.schema.faults import InvalidInput
from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from app.sheets.hints import Hints
from app.sheets.read import read_file
from app.sheets.write import write_document, write_example
from tests.sheets import erp_exports
from tests.sheets.files import zipped
from tests.sheets.test_decorated_tables import Table
from tests.sheets.test_formats import FILES

MOST_SECONDS_PER_FILE = 2
TOKENS = [
    *('"', "'", ";", ",", "\t", "|", "\n", "\r", "\0", "-", "*", "0", "9" * 400, "1e999", "²", "%"),
    *(" kg", " lb", " tons", "Total", "NULL", "(2)", "/Date(9999999999999999)/", "00.00.0000"),
    *("id", "weight", "unit", "meta", "book_meta", "quality", "type", "Item", "Menge", "[1]", "{}"),
    *("<td>", "<tr>", "</table>", "<!--", " rowspan=99999", " colspan=500", "&#99999999;", "&#0;"),
    *("<" * 3000, " " * 3000, "1," * 1500, "(" * 3000, "* " * 1500),
]
HINTS = [
    *[Hints()] * 6,
    Hints(decimal="comma", dates="mdy", weight_unit="t"),
    Hints(columns="Material:id,Item:id,Charge:id,id:id,Menge:weight,Note:unit", weight_unit="lb"),
    Hints(columns="weight:id,id:weight,item:meta,Column C:grade,quantity:due", encoding="cp1250"),
]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fuzz_files", description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, default=Path(), help="where failing files are saved")
    arguments = parser.parse_args(argv)
    chance, samples = random.Random(arguments.seed), _samples()
    outcomes: Counter[str] = Counter()
    end = monotonic() + arguments.seconds
    while monotonic() < end:
        table = Table(chance)
        model, file = (
            chance.choice(samples) if chance.random() < 0.5 else (table.model, table.file())
        )
        if chance.random() < 0.15:
            model = chance.choice([Inventory, OrderBook, RequestBook, SupplyPlan])
        raw = _damaged(file.encode() if isinstance(file, str) else file, chance)
        outcome = _outcome(model, raw, chance.choice(HINTS), chance.choice(HINTS))
        outcomes[outcome] += 1
        if outcome not in ("read", "refused"):
            (arguments.keep / f"{outcome}-{arguments.seed}-{outcomes.total()}").write_bytes(raw)
    print(dict(outcomes))
    return int(bool(set(outcomes) - {"read", "refused"}))


def _samples() -> list[tuple[Any, str | bytes]]:
    export = {"orders": [{"id": "A", "weight": 1, "slab_ids": ["B"], "meta": {"a": 1}}]}
    return [
        *((Inventory, file) for file in FILES.values()),
        *((Inventory, make()) for make in erp_exports.STOCK_LISTS),
        *(
            (model, make())
            for make in erp_exports.ORDER_LISTS
            for model in (OrderBook, RequestBook)
        ),
        *((kind.problem, write_example(kind.problem, kind.example())) for kind in KINDS.values()),
        (OrderBook, write_document(OrderBook, export, "csv")),
    ]


def _damaged(raw: bytes, chance: random.Random) -> bytes:
    if raw.startswith(b"PK") and chance.random() < 0.9:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choices(list(parts), [1 + 9 * ("sheet" in name) for name in parts])[0]
        return zipped(parts | {name: _damaged(parts[name], chance)})
    for _ in range(chance.randint(1, 4)):
        at, start = chance.randrange(len(raw) + 1), chance.randrange(len(raw) + 1)
        token = chance.choice(TOKENS).encode()
        extra = chance.choice([chance.randbytes(1), raw[start : start + 40], b"", token, token])
        raw = raw[:at] + extra + raw[at + chance.choice([0, 0, 1, 3, 12]) :]
    return raw


def _outcome(model: Any, raw: bytes, hints: Hints, remembered: Hints) -> str:
    faulthandler.dump_traceback_later(60, exit=True)
    started = process_time()
    try:
        read_file(model, raw, hints, remembered=remembered).document()
        outcome = "read"
    except InvalidInput:
        outcome = "refused"
    except Exception:
        traceback.print_exc(limit=-2)
        outcome = "error"
    faulthandler.cancel_dump_traceback_later()
    return "slow" if process_time() - started > MOST_SECONDS_PER_FILE else outcome


if __name__ == "__main__":
    sys.exit(main())
