"""Long polling with `Prefer: wait=N` (RFC 7240): delay the response until the job ends."""

import re
from typing import Annotated

from fastapi import Depends, Header, Request

from app.api.dependencies import RunnerDep
from app.service.jobs import Job

_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.ASCII | re.IGNORECASE)
_HELP = "`wait=N`: answer once the job has ended, or after N seconds."


async def _wait_seconds(
    runner: RunnerDep,
    prefer: Annotated[str | None, Header(alias="Prefer", description=_HELP)] = None,
) -> float:
    """The requested wait, capped at the limit. An unknown preference is ignored."""
    asked = _WAIT.search(prefer or "")
    return min(float(asked[1]), runner.settings.max_wait) if asked else 0


WaitSeconds = Annotated[float, Depends(_wait_seconds)]


async def wait_for_job(request: Request, job: Job, seconds: float) -> Job:
    """Return the job when it has finished, or in its current state after `seconds`."""
    waited: Job = await request.app.state.job_listener.wait(job, seconds)
    return waited
