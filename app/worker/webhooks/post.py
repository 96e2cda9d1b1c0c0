"""One attempt at a delivery: a signed POST, whose answer is limited in time and in size."""

import asyncio
import hmac
import os
import socket
import ssl
from base64 import b64encode
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from math import ceil
from time import time
from urllib.parse import unquote_to_bytes

import h11

from app.db.outbox import Delivery
from app.service.webhooks.deliveries import Outcome, timeout_of
from app.settings import Settings, WebhookUrl

_MOST_ANSWER_BYTES = 65_536
_USER_AGENT = f"millplan/{version('millplan')}"


async def post(url: WebhookUrl, delivery: Delivery, settings: Settings) -> Outcome:
    """Send an event. Only a 2xx status is a success, and a redirect is not followed.

    A fault never quotes the URL or the answer, because either may hold a secret.
    """
    status, retry_after, fault = 0, b"", "The answer has no status within its first 64 KB"
    seconds = timeout_of(delivery.attempt, settings)
    headers = _signed_headers(delivery, settings)
    try:
        async with (
            asyncio.timeout(seconds),
            aclosing(_exchange(url, headers, delivery.body.encode())) as answers,
        ):
            async for answer in answers:
                status = answer.status_code
                retry_after = dict(answer.headers).get(b"retry-after", b"")
    except (OSError, h11.RemoteProtocolError) as error:
        fault = _describe(error)
    if 200 <= status < 300:
        return Outcome(delivery, None)
    return Outcome(delivery, f"The status is {status}" if status else fault, _seconds(retry_after))


def _seconds(retry_after: bytes) -> int:
    """`Retry-After` is a number of seconds or a date. Anything else counts as 0."""
    if retry_after.isdigit():
        return int(retry_after[:9])
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(retry_after.decode())
        return max(ceil(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time()), 0)
    return 0


def _signed_headers(delivery: Delivery, settings: Settings) -> dict[str, str]:
    now = str(int(time()))
    signed = f"{delivery.message_id}.{now}.{delivery.body}".encode()
    keys = (secret.get_secret_value() for secret in settings.webhook_secret)
    signatures = (b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    return {
        "webhook-id": delivery.message_id,
        "webhook-timestamp": now,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


async def _exchange(
    url: WebhookUrl, headers: dict[str, str], body: bytes
) -> AsyncGenerator[h11.Response, None]:
    """Send the request, and yield the head of the answer.

    The rest is read and dropped, so that the receiver does not see a broken connection.
    """
    parts, http = url.parts, h11.Connection(h11.CLIENT, _MOST_ANSWER_BYTES)
    tls = _tls_context() if parts.scheme == "https" else None
    port = parts.port or (443 if tls else 80)
    reader, writer = await asyncio.open_connection(parts.hostname, port, ssl=tls)
    try:
        request = _request(url, headers, len(body))
        writer.write(http.send(request) + http.send(h11.Data(body)))
        unread = _MOST_ANSWER_BYTES
        while not isinstance(event := http.next_event(), h11.EndOfMessage | h11.ConnectionClosed):
            if isinstance(event, h11.Response):
                yield event
            elif event is h11.NEED_DATA:
                if not unread:
                    return
                http.receive_data(received := await reader.read(unread))
                unread -= len(received)
    finally:
        writer.transport.abort()


def _request(url: WebhookUrl, signed: dict[str, str], length: int) -> h11.Request:
    parts = url.parts
    credentials, _, host = parts.netloc.rpartition("@")
    headers = {
        "Host": host,
        "User-Agent": _USER_AGENT,
        "Content-Type": "application/json",
        "Content-Length": str(length),
        "Connection": "close",
    }
    if credentials:
        pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
        headers["Authorization"] = f"Basic {b64encode(pair).decode()}"
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return h11.Request(method="POST", target=target, headers=list((headers | signed).items()))


@cache
def _tls_context() -> ssl.SSLContext:
    return ssl.create_default_context()


def _describe(error: Exception) -> str:
    match error:
        case TimeoutError():
            return "No answer came in time"
        case ssl.SSLCertVerificationError():
            return f"The certificate is not trusted: {error.verify_message}"
        case ssl.SSLError():
            return f"TLS failed: {error.reason}"
        case socket.gaierror():
            return "The host's name cannot be resolved"
        case OSError():
            return "The connection failed" + (
                f": {os.strerror(error.errno)}" if error.errno else ""
            )
    return "The receiver closed the connection, or did not answer in HTTP"
