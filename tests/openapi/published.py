"""The OpenAPI file in the repository. `make openapi` runs this module to regenerate it."""

import json
from pathlib import Path

from app.settings import Settings
from app.web import create_app

FILE = Path(__file__).parents[2] / "openapi" / "openapi.json"


def read():
    return json.loads(FILE.read_bytes())


def operations(document):
    """Yield each operation as (METHOD, path, its description)."""
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield method.upper(), path, operation


if __name__ == "__main__":
    FILE.write_text(json.dumps(create_app(Settings()).openapi(), indent=2) + "\n", "utf-8")
