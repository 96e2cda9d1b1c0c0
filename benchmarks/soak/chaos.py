"""Killing the service's processes at random, and watching its memory."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from statistics import median

import psutil

from app.settings import MB
from tests.running import Command

MAX_GROWTH = 1.15


def children(parent: psutil.Process, word: str) -> Iterator[psutil.Process]:
    for child in parent.children():
        with suppress(psutil.NoSuchProcess):
            if any(part.endswith(word) for part in child.cmdline()):
                yield child


class Chaos:
    """Kills workers and the database at random, and samples the service's memory."""

    def __init__(self, serve: Command) -> None:
        self.kills: Counter[str] = Counter()
        self.megabytes: defaultdict[str, list[float]] = defaultdict(list)
        self._serve, self._random = serve, random.Random(0)

    def kill_one(self) -> None:
        """Wait a while, note the memory, and kill one of the processes that we started."""
        time.sleep(self._random.uniform(3, 9))
        workers = list(children(self._serve, "worker"))
        database = list(children(psutil.Process(), "postgres"))
        with suppress(psutil.NoSuchProcess, IndexError, ValueError):
            self.megabytes["API"].append(self._serve.memory_info().rss / MB)
            self.megabytes["worker"].append(max(each.memory_info().rss for each in workers) / MB)
            (victim := self._random.choice(workers + database)).kill()
            self.kills["database" if victim in database else "worker"] += 1

    def memory_is_flat(self) -> bool:
        growths = []
        for name, samples in self.megabytes.items():
            third = max(len(samples) // 3, 1)
            early, late = median(samples[:third]), median(samples[-third:])
            print(f"{name}: {early:.0f} MB early, {late:.0f} MB late")
            growths.append(late / early)
        return max(growths) < MAX_GROWTH
