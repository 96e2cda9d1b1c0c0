"""`Prefer: wait=N` (RFC 7240): hold the answer until the job has ended."""

import re
from typing import Annotated

from fastapi import Depends, Header, Request

from app.api.dependencies import RunnerDep
from app.service.jobs import Job

_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.ASCII | re.IGNORECASE)
_ABOUT = "`wait=N`: answer once the job has ended, or after N seconds."


async def _wait_seconds(
    runner: RunnerDep,
    prefer: Annotated[str | None, Header(alias="Prefer", description=_ABOUT)] = None,
) -> float:
    """A preference that we do not understand is passed over, and too long a wait is cut short."""
    asked = _WAIT.search(prefer or "")
    return min(float(asked[1]), runner.settings.max_wait) if asked else 0


WaitSeconds = Annotated[float, Depends(_wait_seconds)]


async def wait_for(request: Request, job: Job, seconds: float) -> Job:
    waited: Job = await request.app.state.endings.wait(job, seconds)
    return waited
