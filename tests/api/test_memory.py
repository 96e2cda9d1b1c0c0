"""Large uploads and answers share a limited amount of memory."""

import asyncio
import gzip
import socket

import pytest
from starlette.responses import Response

from app.api import memory
from app.api.answers import AnswerMiddleware
from app.service.errors import Unavailable
from app.settings import Settings
from tests.running import until
from tests.service.problems import refusal

BOOK, EMPTY = "/v1/inventories/yard", b'{"slabs": []}'
LARGE = EMPTY.ljust(150_000)


def begin_upload(client, size):
    """Send only the headers. The server asks for the body once it has reserved the memory."""
    sender = socket.create_connection((client.base_url.host, client.base_url.port), timeout=90)
    headers = f"Host: localhost\r\nContent-Length: {size}\r\nExpect: 100-continue"
    sender.sendall(f"PUT {BOOK} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
    assert sender.recv(1000).startswith(b"HTTP/1.1 100")
    return sender


def test_past_the_total_every_form_of_large_upload_is_refused_until_memory_is_free(
    new_client, monkeypatch
):
    client, packed = new_client(max_body_mb=1, max_buffered_mb=1), gzip.compress(LARGE)
    with begin_upload(client, 900_000):
        for content in (LARGE, iter([LARGE]), packed):
            answer = client.put(BOOK, content=content)
            assert "MILLPLAN_MAX_BUFFERED_MB" in refusal(answer, 503, "memory_full")["detail"]
            assert answer.headers["Retry-After"]
        for content in (LARGE, packed):
            files = {"problem": ("problem.json", content)}
            page = client.post("/new/matching", files=files)
            assert (page.status_code, page.headers["Retry-After"]) == (503, "2")
            assert "MILLPLAN_MAX_BUFFERED_MB" in page.text
        assert client.put(BOOK, content=EMPTY).status_code == 201
        assert len(client.get("/static-offline-docs/swagger-ui.css").content) > len(LARGE)
    until(lambda: client.put(BOOK, content=LARGE).status_code == 200)

    monkeypatch.setattr(memory, "CLIENT_SILENCE_SECONDS", 0.05)
    with begin_upload(client, 900_000) as silent:
        assert b"HTTP/1.1 400" in silent.recv(1000)
        monkeypatch.undo()
        assert [client.put(BOOK, content=LARGE).status_code for _ in range(8)] == [200] * 8


def test_a_slow_reader_delays_large_reads_for_a_while_and_never_the_answer_to_a_change(monkeypatch):
    monkeypatch.setattr(memory, "CLIENT_SILENCE_SECONDS", 0.05)
    body = bytes(range(256)) * 5000
    app = AnswerMiddleware(
        Response(body, headers={"ETag": '"1"'}), Settings(max_body_mb=1, max_buffered_mb=1)
    )

    async def call(method, reader):
        await app({"type": "http", "method": method, "headers": []}, None, reader.put)
        return b"".join(reader.get_nowait().get("body", b"") for _ in range(reader.qsize()))

    async def scenario():
        slow = asyncio.create_task(call("GET", asyncio.Queue(1)))
        await asyncio.sleep(0)
        with pytest.raises(Unavailable, match="large answers"):
            await call("GET", asyncio.Queue())
        assert await call("POST", asyncio.Queue()) == body
        assert await slow == b""
        assert await call("GET", asyncio.Queue()) == body

    asyncio.run(scenario())
