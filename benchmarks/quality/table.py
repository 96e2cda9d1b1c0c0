"""The recorded runs, and the rule that says when new runs are worse than those."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

#: A figure may be worse than the worst recorded run by this share of the recorded runs' range.
_SHARE_OF_RANGE = 0.5
#: A few runs can agree by chance, so this share of their gap is also allowed as noise.
_SHARE_OF_GAP = 0.03
#: A proof may take this many times as long as the slowest recorded one, plus these seconds.
_SLOWER, _EXTRA_SECONDS = 1.5, 0.15


class Run(NamedTuple):
    """One run of `auto` on one problem."""

    problem: str
    digest: str
    """It identifies the problem and its options, so that a row never judges another problem."""
    seed: int
    sense: int
    """1 where the objective is maximised, and -1 where it is minimised."""
    objective: float
    """Infinitely bad where the run found no plan."""
    bound: float
    seconds: float
    """The time to the proof, or the time limit where the run proved nothing."""


def read_table(file: Path) -> list[Run]:
    """The runs in a file, which may not exist yet."""
    if not file.exists():
        return []
    types = Run.__annotations__
    with file.open(newline="") as text:
        rows = list(csv.DictReader(text))
    return [Run(**{name: types[name](value) for name, value in row.items()}) for row in rows]


def write_table(file: Path, runs: Iterable[Run]) -> None:
    with file.open("w", newline="") as text:
        csv.writer(text, lineterminator="\n").writerows([Run._fields, *sorted(runs)])


def regressions(runs: Sequence[Run], recorded: Sequence[Run]) -> list[str]:
    """The figures whose median is worse than the recorded runs by more than their noise."""
    sense = recorded[0].sense
    gap = median(abs(run.bound - run.objective) for run in recorded)

    def is_lower(figures: list[float], known: list[float]) -> bool:
        noise = _SHARE_OF_RANGE * (max(known) - min(known)) + _SHARE_OF_GAP * gap
        return median(figures) < min(known) - noise

    # A run without a bound, such as a mill's, has its objective there. A better one is no loss.
    has_bounds = any(run.bound != run.objective for run in (*runs, *recorded))
    slowest = max(run.seconds for run in recorded)
    worse = {
        "objective": is_lower(*([sense * run.objective for run in s] for s in (runs, recorded))),
        "bound": has_bounds
        and is_lower(*([-sense * run.bound for run in s] for s in (runs, recorded))),
        "time to proof": median(run.seconds for run in runs) > _SLOWER * slowest + _EXTRA_SECONDS,
    }
    return [figure for figure, is_worse in worse.items() if is_worse]
