"""Types that many routes use."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

# Postgres stores no NUL.
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Actor = Annotated[Name, Field(description="Who asks. It is stored with the action.")]


class Problem(BaseModel):
    code: str
    message: str


_MEANINGS = {
    400: "The request cannot be carried out as it is.",
    401: "The secret is missing or wrong.",
    404: "There is no such thing.",
    409: "Refused, and nothing was changed.",
    413: "The body is too large or too deeply nested.",
    422: "A parameter or the body has the wrong form.",
    503: "Postgres cannot be reached, or the worker's view of it is stale.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`. Every guarded route has 400, 401, 413, 422 and 503 already."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}
