"""Uploads that wait between their preview and their confirmation.

They wait in the database, so that any API process can serve the next step. They are not books:
no job, quote or list sees them. They expire, and their total size is limited.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from app.db.tables.pending_uploads import PendingFileRow, PendingUploadRow
from app.service.errors import NotFound
from app.service.ids import read_id
from app.service.runner import offload_for_row, offload_if_large
from app.settings import Settings

#: An upload expires this long after its last change.
LIFETIME = timedelta(hours=2)
#: Past either limit, the oldest uploads are removed: most of them have been abandoned.
MAX_COUNT = 200
MAX_TOTAL_IN_BODIES = 8

_IS_EXPIRED = PendingUploadRow.changed_at < func.now() - LIFETIME


class NamedFile(NamedTuple):
    """A file's name on the planner's computer, and its uncompressed content."""

    name: str
    content: bytes


@dataclass(frozen=True)
class PendingUpload:
    """The values of a form with files. `read_content` loads each file's content."""

    id: UUID
    job_kind: str | None
    values: dict[str, str]
    revision: int
    """It rises with each change, so that only what was previewed can be confirmed."""
    file_names: dict[str, str]
    """By slot, which is a kind of book or `problem`."""
    result_path: str | None
    """It is set once the upload is confirmed."""


def create(
    session: Session,
    owner: str,
    job_kind: str | None,
    values: Mapping[str, str],
    files: Mapping[str, NamedFile],
    settings: Settings,
) -> UUID:
    """Keep a form's values and files, and return the id of the pending upload."""
    row = PendingUploadRow(id=uuid4(), owner=owner, job_kind=job_kind, form=b"{}", revision=0)
    session.add(row)
    session.flush()
    revise(session, row.id, values, files, settings)
    return row.id


def get(session: Session, upload_id: str, owner: str, *, lock: bool = False) -> PendingUpload:
    """Return an upload of this owner that has not expired, or raise `NotFound`."""
    row = PendingUploadRow
    query = select(row.id, row.job_kind, row.form, row.revision, row.result_path)
    query = query.where(row.id == read_id(upload_id), row.owner == owner, ~_IS_EXPIRED)
    if not (found := session.execute(query.with_for_update() if lock else query).first()):
        raise _not_found()
    files = select(PendingFileRow.slot, PendingFileRow.name).filter_by(upload=found.id)
    names = dict(session.execute(files).all())
    values = json.loads(found.form)
    return PendingUpload(found.id, found.job_kind, values, found.revision, names, found.result_path)


def read_content(session: Session, upload_id: UUID, slot: str) -> bytes:
    """The content of one file. For a large file, the call is offloaded before it is loaded."""
    which = PendingFileRow.upload == upload_id, PendingFileRow.slot == slot
    size = session.scalar(select(func.octet_length(PendingFileRow.content)).where(*which))
    offload_if_large(session, size or 0)
    if (content := session.scalar(select(PendingFileRow.content).where(*which))) is None:
        raise _not_found()
    return content


def revise(
    session: Session,
    upload_id: UUID,
    values: Mapping[str, str],
    files: Mapping[str, NamedFile],
    settings: Settings,
) -> None:
    """Replace the values, and add or replace these files. The caller holds the upload's lock."""
    offload_for_row(session, sum(len(file.content) for file in files.values()))
    revision = PendingUploadRow.revision + 1
    _set(session, upload_id, form=json.dumps(values).encode(), revision=revision)
    _delete_files(session, upload_id, PendingFileRow.slot.in_(files))
    session.add_all(
        PendingFileRow(upload=upload_id, slot=slot, name=name, content=content)
        for slot, (name, content) in files.items()
    )
    session.flush()
    remove_expired(session)
    _make_room(session, upload_id, MAX_TOTAL_IN_BODIES * settings.max_body_bytes)


def finish(session: Session, upload_id: UUID, result_path: str, receipt: bytes | None) -> None:
    """Delete the files. The result is kept, so that a second click leads to the same page."""
    _set(session, upload_id, form=b"{}", result_path=result_path, receipt=receipt)
    _delete_files(session, upload_id)


def receipt_of(session: Session, upload_id: str, owner: str) -> bytes | None:
    """The receipt of a confirmed upload of a book, as JSON, unless it has been removed."""
    query = select(PendingUploadRow.receipt).filter_by(id=read_id(upload_id), owner=owner)
    return session.scalar(query)


def discard(session: Session, upload_id: UUID) -> None:
    """Delete an upload and its files."""
    _delete_unlocked(session, PendingUploadRow.id == upload_id)


def remove_expired(session: Session) -> None:
    """Delete the uploads that have not changed for `LIFETIME`."""
    _delete_unlocked(session, _IS_EXPIRED)


def _make_room(session: Session, keep: UUID, max_bytes: int) -> None:
    row = PendingUploadRow
    files = select(func.sum(func.octet_length(PendingFileRow.content))).filter_by(upload=row.id)
    size = (
        func.octet_length(row.form)
        + func.coalesce(func.octet_length(row.receipt), 0)
        + func.coalesce(files.scalar_subquery(), 0)
    )
    newest_first = select(row.id, size).order_by(row.id != keep, row.changed_at.desc())
    total, excess = 0, []
    for count, (upload_id, size_bytes) in enumerate(session.execute(newest_first), 1):
        total += size_bytes
        if upload_id != keep and (total > max_bytes or count > MAX_COUNT):
            excess.append(upload_id)
    _delete_unlocked(session, row.id.in_(excess))


def _set(session: Session, upload_id: UUID, **columns: object) -> None:
    statement = update(PendingUploadRow).filter_by(id=upload_id)
    session.execute(statement.values(changed_at=func.now(), **columns))


def _delete_files(session: Session, upload_id: UUID, *conditions: ColumnElement[bool]) -> None:
    session.execute(delete(PendingFileRow).where(PendingFileRow.upload == upload_id, *conditions))


def _delete_unlocked(session: Session, condition: ColumnElement[bool]) -> None:
    """An upload that another request has locked is in use, and is skipped."""
    found = select(PendingUploadRow.id).where(condition).with_for_update(skip_locked=True)
    statement = delete(PendingUploadRow).where(PendingUploadRow.id.in_(found))
    session.execute(statement.execution_options(synchronize_session=False))


def _not_found() -> NotFound:
    message = "This upload has expired or was cancelled. Please choose the file again."
    return NotFound("upload_not_found", message)
