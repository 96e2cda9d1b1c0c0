"""Schemathesis hooks that let more of its requests reach the code behind the first checks."""

from random import Random

import schemathesis

_RANDOM = Random(0)


@schemathesis.hook
def before_call(context, case, kwargs):
    """Drop most random `If-Match` and `fulfils` values, which hide the body behind a refusal."""
    if case.method != "GET" and _RANDOM.random() < 0.75:
        case.query = {}
        case.headers.pop("If-Match", None)
        case.headers.pop("If-None-Match", None)
