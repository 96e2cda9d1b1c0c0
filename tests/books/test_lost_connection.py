"""Wherever a call loses its database connection, it answers 503 and has stored nothing."""

import os
import socket
from contextvars import ContextVar
from itertools import count

import psycopg
import pytest

from app.api.answers import AnswerMiddleware
from app.db.engine import SESSION_SETUP
from tests.books.erp import MILL, PLANT, SUPPLY, request, slab
from tests.books.plants import MAKE, dated_plant, mill_order

#: The statements that the current request may still run.
_LEFT = ContextVar("left")
_PING = ";"


@pytest.fixture
def post_until_connected(erp, monkeypatch):
    """Repeat a call, and cut it off at its first statement, then at its second, and so on."""
    allowed, answer = [], AnswerMiddleware.__call__

    async def counting(*arguments):
        _LEFT.set(allowed)
        await answer(*arguments)

    def cutting(run):
        def cut(cursor, statement, *arguments, **more):
            left = _LEFT.get([])
            if left and statement not in (_PING, SESSION_SETUP) and left.pop() == 0:
                with socket.socket(fileno=os.dup(cursor.connection.fileno())) as link:
                    link.shutdown(socket.SHUT_RDWR)
            return run(cursor, statement, *arguments, **more)

        return cut

    monkeypatch.setattr(AnswerMiddleware, "__call__", counting)
    for name in ("execute", "copy"):
        monkeypatch.setattr(psycopg.Cursor, name, cutting(getattr(psycopg.Cursor, name)))

    def post(path, body, status):
        for statements in count(1):
            allowed[:] = range(statements)
            if (reply := erp.send("POST", path, body)).status_code != 503:
                break
        assert (reply.status_code, allowed, statements > 5) == (status, [0], True)
        allowed.clear()

    return post


def test_a_rerun_an_accept_and_a_reservation(erp, post_until_connected):
    erp.stock_up([mill_order(weight=11)], [slab(weight=3)])
    erp.put(PLANT, dated_plant())
    erp.put(SUPPLY, {"supply": [], "plant_id": "main"})
    job = f"/v1/jobs/{erp.solve(MILL)}"
    post_until_connected(f"{job}/reruns", {"books": "current"}, 202)
    post_until_connected(f"{job}/plans/0/accept", None, 201)
    post_until_connected(f"{SUPPLY}/reservations", request(A=1) | MAKE, 201)
    assert [len(erp.get(f"/v1/{name}")["items"]) for name in ("jobs", "reservations")] == [2, 2]
