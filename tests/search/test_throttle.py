"""Progress that comes during a pause is passed on later, with no polling."""

from threading import Event

import pytest

from app.planning.search.throttle import Throttle
from tests.running import until


def test_a_request_waits_for_the_pause_and_none_runs_after_closing():
    runs = []
    throttle = Throttle(lambda: runs.append(1), least_pause=600)
    for _ in range(5):
        throttle.request()
    assert len(runs) == 1
    throttle.run_now()
    throttle.close()
    throttle.request()
    throttle.run_now()
    assert len(runs) == 2


def test_the_timer_runs_a_late_request_and_its_error_reaches_the_owner():
    runs, failed = [], Event()

    def work():
        runs.append(1)
        if len(runs) == 1:
            throttle.request()
        else:
            failed.set()
            raise ValueError("late")

    throttle = Throttle(work)
    throttle.request()
    until(failed.is_set)
    with pytest.raises(ValueError, match="late"):
        throttle.close()
