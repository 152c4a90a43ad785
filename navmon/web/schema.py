"""navmon's additions to the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

ERRORS = {
    "400": "The input is not valid.",
    "401": "No valid token.",
    "403": "The user's role does not allow this.",
    "404": "It does not exist in the user's organisations.",
    "409": "It contradicts what is stored.",
    "412": "If-Match is stale.",
    "413": "The request is too large.",
    "415": "The body is not of a type that this route takes.",
    "429": "Too many requests.",
    "503": "The database is unavailable.",
}
WRITING_ONLY = ("409", "412", "413", "415")
ERROR_BODY = {"type": "object", "description": "Messages by field; for a list, by index first."}


class Schema(AutoSchema):
    """Adds the errors that every route shares."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        for status, description in ERRORS.items():
            if operation and not (self.method == "GET" and status in WRITING_ONLY):
                content = {"application/json": {"schema": ERROR_BODY}}
                operation["responses"].setdefault(
                    status, {"description": description, "content": content}
                )
        return operation
