import re

from benchmarks.steps import NOT_MEASURED, TRIALS
from tests.running import ROOT


def test_every_search_step_is_measured_or_has_a_reason_not_to_be():
    sources = (file.read_text("utf-8") for file in (ROOT / "app/planning").rglob("*.py"))
    steps = {name for text in sources for name in re.findall(r'search_step\("(.+?)"\)', text)}
    assert steps == {trial.step for trial in TRIALS} | NOT_MEASURED.keys()
