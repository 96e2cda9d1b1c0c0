"""Answers: JSON with exact decimals, which a route's `response_model` only describes, and files."""

from urllib.parse import quote

from fastapi.responses import JSONResponse, Response

from app.planning.common.jsonio import write_json
from app.sheets.write import MEDIA_TYPES, Format


class Json(JSONResponse):
    """Takes models and plain data, or bytes that are JSON already."""

    def render(self, content: object) -> bytes:
        return content if isinstance(content, bytes) else write_json(content)


def download(content: bytes, name: str, format: Format) -> Response:
    disposition = f'attachment; filename="{quote(name, safe="")}.{format}"'
    return Response(content, 200, {"Content-Disposition": disposition}, MEDIA_TYPES[format])
