"""Reading a posted form, within the same size limit as a request body of the API."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.exceptions import HTTPException
from starlette.types import Message

from app.api.dependencies import RunnerDep, gunzip_in_thread, read_body
from app.pages.forms.fields import HINTS, filled_in
from app.service.errors import Malformed
from app.service.runner import Runner
from app.service.uploads import GZIP_MARK, Upload
from app.settings import Settings
from app.sheets.hints import Hints

_MAX_FIELDS = 10_000


@dataclass(frozen=True)
class File:
    """A file that was chosen in a form."""

    name: str
    raw: bytes

    @property
    def stem(self) -> str:
        """The file's name without its extension."""
        name = self.name.removesuffix(".gz")
        return name.rpartition(".")[0] or name

    async def upload(self, runner: Runner) -> Upload:
        """The file's content, decompressed if it is gzipped."""
        raw = (
            await gunzip_in_thread(self.raw, runner) if self.raw.startswith(GZIP_MARK) else self.raw
        )
        return Upload(raw, runner.settings, not self.name.lower().endswith((".json", ".json.gz")))


@dataclass(frozen=True)
class Form:
    """The text values and the files of a posted form."""

    values: dict[str, str]
    files: dict[str, File]
    """Only the inputs in which a file was chosen."""

    def within(self, group: str) -> dict[str, str]:
        """The values that are named `group.NAME`, by NAME."""
        start = f"{group}."
        return {k.removeprefix(start): v for k, v in self.values.items() if k.startswith(start)}

    def hints(self, file_field: str) -> Hints:
        given = filled_in(HINTS, self.within(file_field))
        return Hints.read({name: value for (name,), value in given.items()})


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
                    form.files[name] = File(part.filename, await part.read())
    except HTTPException as error:
        raise Malformed("invalid_form", f"The form cannot be read: {error.detail}") from None
    return form


async def _posted(request: Request, runner: RunnerDep) -> Form:
    return await read_form(request, runner.settings)


#: List it after `Planner`, so that nothing is read from someone who has not signed in.
Posted = Annotated[Form, Depends(_posted)]
