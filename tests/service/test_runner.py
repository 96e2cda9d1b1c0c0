"""Calls that are offloaded to a forked process."""

import os
from concurrent.futures import Future
from contextlib import closing
from threading import Lock, Thread

import anyio
import pytest

from app.service.runner import OFFLOAD_BYTES, Runner, offload_if_large


def process_id(session, size_bytes, unused=None):
    offload_if_large(session, size_bytes)
    return os.getpid()


def run(settings, *arguments):
    """The call runs on a daemon thread, so that a hang fails the test and does not stop the run."""
    runner, outcome = Runner(settings), Future()

    def call():
        try:
            outcome.set_result(anyio.run(runner.run, process_id, *arguments))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=call, daemon=True).start()
    with closing(runner.database):
        return outcome.result(timeout=60)


def test_a_call_that_cannot_be_sent_to_its_process_fails_and_does_not_hang(settings):
    assert run(settings, OFFLOAD_BYTES - 1, Lock()) == os.getpid()
    with pytest.raises(TypeError, match="cannot pickle"):
        run(settings, OFFLOAD_BYTES, Lock())
