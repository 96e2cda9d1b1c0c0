"""The quality gate's rule and its exit status. No test here depends on the machine's speed."""

from math import inf

import pytest

from app import planning
from app.planning.schema.jsonio import write_json
from benchmarks.quality.__main__ import main
from benchmarks.quality.table import Run, read_table, regressions, write_table


def runs(objectives, bound, seconds=3.0, sense=1):
    return [Run("p", "d", seed, sense, o, bound, seconds) for seed, o in enumerate(objectives)]


@pytest.mark.parametrize(
    ("new", "recorded", "worse"),
    [
        (runs([96, 96, 96], 110), runs([98, 100, 102], 110), []),
        (runs([80, 99, 100], 110), runs([98, 100, 102], 110), []),
        (runs([95, 95, 95], 110), runs([98, 100, 102], 110), ["objective"]),
        (runs([-inf], 110), runs([98, 100, 102], 110), ["objective"]),
        (runs([100], 111), runs([100], 110), ["bound"]),
        (runs([99], 99, 0.1), runs([100], 100, 0.1), ["objective"]),
        (runs([100], 100, 1.6), runs([100], 100, 1.0), []),
        (runs([100], 100, 1.7), runs([100], 100, 1.0), ["time to proof"]),
        (runs([99], 91, sense=-1), runs([100], 90, sense=-1), []),
        (runs([101], 89, sense=-1), runs([100], 90, sense=-1), ["objective", "bound"]),
    ],
)
def test_a_figure_is_worse_only_beyond_the_recorded_noise(new, recorded, worse):
    assert regressions(new, recorded) == worse


def test_the_gate_fails_on_a_problem_whose_recorded_objective_was_better(tmp_path, capsys):
    (tmp_path / "own.json").write_bytes(write_json(planning.example("matching")))
    table = tmp_path / "table.csv"
    arguments = [str(tmp_path), "--names", "own", "--table", str(table), "--time-limit", "60"]
    assert main([*arguments, "--record"]) == 0
    recorded = [run._replace(seconds=60) for run in read_table(table)]
    write_table(table, recorded)
    assert main(arguments) == 0
    write_table(table, [run._replace(objective=run.objective + 1) for run in recorded])
    assert main(arguments) == 1
    assert "WORSE: objective" in capsys.readouterr().out
