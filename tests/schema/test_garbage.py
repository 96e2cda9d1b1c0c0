"""Pauses of the garbage collector may overlap on several threads."""

import gc

from app.planning.schema.garbage import collector_paused


def test_a_pause_that_ends_just_as_another_begins_leaves_the_collector_on(monkeypatch):
    first = collector_paused()
    first.__enter__()

    def read_and_then_end_the_first_pause():
        monkeypatch.undo()
        is_enabled = gc.isenabled()
        first.__exit__(None, None, None)
        return is_enabled

    monkeypatch.setattr(gc, "isenabled", read_and_then_end_the_first_pause)
    try:
        with collector_paused():
            pass
        assert gc.isenabled()
    finally:
        gc.enable()
