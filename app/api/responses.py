"""Response types: JSON with exact decimals, and file downloads."""

from urllib.parse import quote

from fastapi.responses import JSONResponse, Response

from app.planning.schema.jsonio import write_json
from app.sheets.write import MEDIA_TYPES, Format


class Json(JSONResponse):
    """A JSON response from models, plain data, or bytes that are already JSON.

    Decimals are written exactly. A route's `response_model` only documents the content.
    """

    def render(self, content: object) -> bytes:
        """Serialise the content, unless it is bytes already."""
        return content if isinstance(content, bytes) else write_json(content)


def download(content: bytes, name: str, format: Format) -> Response:
    """A response that the browser saves as the file `name.format`."""
    disposition = f'attachment; filename="{quote(name, safe="")}.{format}"'
    return Response(content, 200, {"Content-Disposition": disposition}, MEDIA_TYPES[format])
