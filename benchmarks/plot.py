"""Plot quality over time from a folder that `benchmarks.compare --out` has filled."""

import argparse
from collections.abc import Sequence
from fnmatch import fnmatchcase
from math import ceil
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from benchmarks.archive import trials_in
from benchmarks.trials import Trial

_COLUMNS = 3
#: Gaps below this percentage are drawn on a linear scale, because a log scale cannot show zero.
_LINEAR_BELOW = 0.01


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plot", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("image", type=Path, help="such as quality.svg or quality.png")
    parser.add_argument("--names", nargs="+", default=["*"], metavar="PATTERN")
    arguments = parser.parse_args(argv)
    folders = sorted(arguments.folder.glob("*"))
    named = [f for pattern in arguments.names for f in folders if fnmatchcase(f.name, pattern)]
    problems = {folder.name: trials for folder in named if (trials := list(trials_in(folder)))}
    if not problems:
        parser.error(f"{arguments.folder} holds no such trials")
    _figure(problems).savefig(arguments.image, dpi=130)


def _figure(problems: dict[str, list[Trial]]) -> Figure:
    columns, rows = min(len(problems), _COLUMNS), ceil(len(problems) / _COLUMNS)
    figure = Figure(figsize=(1 + 3.6 * columns, 0.9 + 2.8 * rows), layout="constrained")
    labels = {trial.settings.label for trials in problems.values() for trial in trials}
    colours = {label: f"C{at}" for at, label in enumerate(sorted(labels, reverse=True))}
    for at, (name, trials) in enumerate(problems.items(), start=1):
        axes = figure.add_subplot(rows, columns, at, title=name, xscale="log", xlabel="seconds")
        _draw(axes, trials, colours)
    handles = [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=_COLUMNS, frameon=False)
    figure.supylabel("gap to the best plan found (%)", fontsize="medium")
    return figure


def _draw(axes: Axes, trials: list[Trial], colours: dict[str, str]) -> None:
    """Draw each trial as a line that ends in a dot. HiGHS has no trace, and so only the dot."""
    pick = min if trials[0].settings.kind in ("scheduling", "mill") else max
    finals = [trial.trace[-1] for trial in trials if trial.trace]
    objectives = [final.objective for final in finals if final.objective is not None]
    best = pick(objectives, default=0)
    for trial in trials:
        points = [(seconds, found) for seconds, found, _ in trial.trace if found is not None]
        if not points:
            continue
        times = [seconds for seconds, _ in points]
        gaps = [100 * abs(best - found) / max(abs(best), 1) for _, found in points]
        colour = colours[trial.settings.label]
        axes.step(times, gaps, where="post", color=colour)
        axes.plot(times[-1:], gaps[-1:], "o", color=colour, clip_on=False)
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    axes.set_ylim(-_LINEAR_BELOW / 5, max(axes.get_ylim()[1], 1))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.grid(alpha=0.3)


if __name__ == "__main__":
    main()
