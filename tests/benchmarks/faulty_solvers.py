"""Solvers that misbehave. They have their own module, so that a trial's process can import it."""

from threading import Event


def overrun(_settings, clock):
    clock.start()
    clock.progress(5.0, 9.0)
    Event().wait()


def crash(_settings, _clock):
    raise SystemExit(1)
