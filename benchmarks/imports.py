"""Time the import of 10,000 and of 100,000 made-up slabs over HTTP, and measure its memory.

The service runs in a temporary folder. The time is the median of three uploads into new books.
The memory is the peak that reading and validating the file allocate, traced in this process.
"""

import random
import statistics
import tempfile
import tracemalloc
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from time import perf_counter

import httpx

from app.service.books.documents import Inventory
from app.sheets.read import read_file
from benchmarks.books import made_up_slabs
from benchmarks.markdown import print_header, print_row
from tests.running import Processes

SIZES = (10_000, 100_000)
RUNS = 3


def erp_list(slabs: int) -> bytes:
    """A German list with a subtotal and a page header after every 50 slabs, in t and in kg."""
    chance = random.Random(0)
    header = "| |Material|Werk|Charge|Güte|BME|Frei verwendbar|"
    lines = [header]
    for first in range(0, slabs, 50):
        weights = [chance.randrange(8000, 32000) for _ in range(50)]
        for number, kg in enumerate(weights, first):
            amount = f"KG|{kg}" if number % 10 == 0 else f"TO|{kg / 1000:.3f}".replace(".", ",")
            lines.append(f"| |BRAMME-{first}|1000|{number:010}|S235JR|{amount}|")
        total = f"{sum(weights) / 1000:.3f}".replace(".", ",")
        lines += [f"|*|BRAMME-{first}| | | |TO|{total}|", "-" * 60, header]
    return "\n".join(lines).encode()


FILES: dict[str, Callable[[int], bytes]] = {"clean CSV": made_up_slabs, "ERP list": erp_list}


def main() -> None:
    print_header("file", "slabs", "seconds", "MB", "time against 10,000", "memory against 10,000")
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        client = processes.serve().client
        _upload(client, "warm-up", made_up_slabs(SIZES[-1]), SIZES[-1])
        for name, make in FILES.items():
            figures: list[tuple[float, float]] = []
            for size in SIZES:
                file = make(size)
                runs = [_upload(client, f"{name}-{size}-{run}", file, size) for run in range(RUNS)]
                figures.append((statistics.median(runs), _peak_megabytes(file)))
                (seconds, memory), (least_seconds, least_memory) = figures[-1], figures[0]
                ratios = (f"{seconds / least_seconds:.1f}", f"{memory / least_memory:.1f}")
                print_row(name, f"{size:,}", f"{seconds:.2f}", f"{memory:.0f}", *ratios)


def _upload(client: httpx.Client, book: str, file: bytes, size: int) -> float:
    started = perf_counter()
    answer = client.put(f"/v1/inventories/{book}", content=file)
    seconds = perf_counter() - started
    assert answer.raise_for_status().json()["size"] == size
    return seconds


def _peak_megabytes(file: bytes) -> float:
    tracemalloc.start()
    read_file(Inventory, file).document().clean()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    main()
