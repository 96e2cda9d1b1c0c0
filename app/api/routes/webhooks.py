"""The requests that millplan sends to the webhook URLs. These routes exist only in OpenAPI."""

from typing import Annotated

from fastapi import APIRouter, Depends, Header, Response

from app.service.webhooks.events import JobFinishedEvent, ReservationChangedEvent


def _signed(
    webhook_id: Annotated[str, Header(description="The event's id. A retry has the same one.")],
    webhook_timestamp: Annotated[int, Header(description="The Unix time of this attempt.")],
    webhook_signature: Annotated[str, Header(description="As Standard Webhooks specifies.")],
) -> None:
    """Declare the headers of an event."""


router = APIRouter(
    tags=["webhooks"],
    dependencies=[Depends(_signed)],
    default_response_class=Response,
    responses={
        200: {"description": "Any 2xx status confirms the event."},
        "default": {"description": "After any other status, or none, the event is sent again."},
    },
)


@router.post("job.finished")
def job_finished(event: JobFinishedEvent) -> None:
    """It is sent at least once to each URL in `MILLPLAN_WEBHOOK_URLS`."""


@router.post("reservation.changed")
def reservation_changed(event: ReservationChangedEvent) -> None:
    """It is sent at least once to each URL in `MILLPLAN_WEBHOOK_URLS`. The order may vary."""
