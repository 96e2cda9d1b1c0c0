"""The comparison of solvers, from the command line to the table and the plot."""

from app.planning.matching.kind import KIND
from app.planning.schema.jsonio import read_json, write_json
from benchmarks import compare, plot
from benchmarks.trials import TrialSettings, run_trial
from tests.benchmarks import faulty_solvers

SETTINGS = TrialSettings("matching", "faulty", time_limit=0.2, threads=1)


def test_a_run_is_printed_saved_resumed_and_plotted(tmp_path, capsys):
    (file := tmp_path / "example.json").write_bytes(write_json(KIND.example()))
    out = tmp_path / "out"
    command = [str(file), "--time-limit", "exam*=100", "--threads", "1", "--out", str(out)]
    compare.main(command)
    table = capsys.readouterr().out
    rows = [line.split(" | ")[1:5] for line in table.splitlines()[2:]]
    best = str(read_json((out / "example" / "millplan.result.json").read_bytes())["objective"])
    limits = {"millplan": "100", "cpsat": "60", "highs": "60"}
    assert rows == [[solver, limit, "optimal", best] for solver, limit in limits.items()]

    saved = {file: file.stat().st_mtime_ns for file in out.rglob("*.json")}
    compare.main(command)
    assert capsys.readouterr().out == table
    assert saved == {file: file.stat().st_mtime_ns for file in out.rglob("*.json")}

    plot.main([str(out), str(tmp_path / "quality.svg")])
    assert "highs" in (tmp_path / "quality.svg").read_text()


def test_a_solver_that_overruns_is_killed_and_keeps_its_progress():
    trial, _ = run_trial(faulty_solvers.overrun, SETTINGS, grace=1)
    assert (trial.status, trial.trace[-1].objective) == ("killed", 5)


def test_a_crash_is_recorded_as_the_status_of_the_trial():
    assert run_trial(faulty_solvers.crash, SETTINGS, grace=1)[0].status == "crashed"
