"""Prints the OpenAPI document with no database, for the extension's generated types."""

import json
from typing import Any

from driftstop.service.api.app import create_app


def openapi_document() -> dict[str, Any]:
    unused: Any = None  # routes reach for these only when they answer
    return create_app("", context=unused, checker=unused).openapi()


if __name__ == "__main__":
    print(json.dumps(openapi_document()))
