"""Reading a posted form, within the same size limit as a request body of the API."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.exceptions import HTTPException
from starlette.types import Message

from app.api.dependencies import RunnerDep, gunzip_in_thread, read_body
from app.service.errors import Malformed
from app.service.pending_uploads import NamedFile
from app.service.runner import Runner
from app.service.uploads import GZIP_MARK, Upload
from app.settings import Settings

_MAX_FIELDS = 10_000
_MAX_NAME_LENGTH = 200


@dataclass(frozen=True)
class Form:
    """The text values and the files of a posted form."""

    values: dict[str, str]
    files: dict[str, NamedFile]
    """Only the inputs in which a file was chosen. A file may still be gzipped."""

    def within(self, group: str) -> dict[str, str]:
        """The values that are named `group.NAME`, by NAME."""
        return within(self.values, group)


def within(values: Mapping[str, str], group: str) -> dict[str, str]:
    """The values that are named `group.NAME`, by NAME."""
    start = f"{group}."
    return {k.removeprefix(start): v for k, v in values.items() if k.startswith(start)}


def stem_of(file_name: str) -> str:
    """A file's name without its extension."""
    name = file_name.removesuffix(".gz")
    return name.rpartition(".")[0] or name


async def uncompressed(files: Mapping[str, NamedFile], runner: Runner) -> dict[str, NamedFile]:
    """The same files, with any gzip compression removed."""
    return {
        slot: NamedFile(name, await gunzip_in_thread(raw, runner) if raw[:2] == GZIP_MARK else raw)
        for slot, (name, raw) in files.items()
    }


def as_upload(file: NamedFile, settings: Settings) -> Upload:
    """An uncompressed file, which is JSON if its name says so and otherwise a spreadsheet."""
    return Upload(file.content, settings, not is_json(file))


def is_json(file: NamedFile) -> bool:
    """Whether the file's name says that it is JSON."""
    return file.name.lower().endswith((".json", ".json.gz"))


async def read_form(request: Request, settings: Settings) -> Form:
    """Read and parse the request's form."""
    body, form = await read_body(request, settings), Form({}, {})

    async def replay() -> Message:
        return {"type": "http.request", "body": body}

    try:
        async with Request(request.scope, replay).form(max_fields=_MAX_FIELDS) as parts:
            for name, part in parts.items():
                if isinstance(part, str):
                    form.values[name] = part
                elif part.filename:
                    form.files[name] = NamedFile(_storable(part.filename), await part.read())
    except HTTPException as error:
        raise Malformed("invalid_form", f"The form cannot be read: {error.detail}") from None
    return form


def _storable(file_name: str) -> str:
    """PostgreSQL's text can hold neither a NUL nor an unpaired surrogate."""
    return file_name[-_MAX_NAME_LENGTH:].replace("\0", "?").encode(errors="replace").decode()


async def _posted(request: Request, runner: RunnerDep) -> Form:
    return await read_form(request, runner.settings)


#: List it after the route's role, so that nothing is read from someone who is refused.
Posted = Annotated[Form, Depends(_posted)]
