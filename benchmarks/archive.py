"""A folder of finished trials.

Each problem has a folder with `problem.json` and, for each solver, `LABEL.trial.json` and (for
millplan) `LABEL.result.json`.
"""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from benchmarks.trials import Trial, TrialSettings


class TrialArchive:
    """The saved trials of one problem."""

    def __init__(self, folder: Path, problem: bytes) -> None:
        """Open the folder. If the problem has changed, its old trials are deleted."""
        self._folder = folder
        file = folder / "problem.json"
        if not file.exists() or file.read_bytes() != problem:
            folder.mkdir(parents=True, exist_ok=True)
            for stale in [*folder.glob("*.trial.json"), *folder.glob("*.result.json")]:
                stale.unlink()
            file.write_bytes(problem)

    def find(self, settings: TrialSettings) -> Trial | None:
        """Find an earlier trial with exactly these settings. A crashed trial does not count."""
        trials = (trial for trial in trials_in(self._folder) if trial.status != "crashed")
        return next((trial for trial in trials if trial.settings == settings), None)

    def save(self, trial: Trial, result: bytes | None) -> None:
        """Save a trial and its result document. They replace any with the same label."""
        label = trial.settings.label
        file = self._folder / f"{label}.result.json"
        file.unlink(missing_ok=True)
        if result:
            file.write_bytes(result)
        (self._folder / f"{label}.trial.json").write_bytes(msgspec.json.encode(trial))


def trials_in(folder: Path) -> Iterator[Trial]:
    """Read the trials in the folder of one problem."""
    for file in sorted(folder.glob("*.trial.json")):
        yield msgspec.json.decode(file.read_bytes(), type=Trial)
