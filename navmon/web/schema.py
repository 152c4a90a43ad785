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
IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "description": "The record's ETag. The change is refused if the record has changed since.",
    "schema": {"type": "string"},
}
ETAG = {"description": "The record's version, for If-Match.", "schema": {"type": "string"}}


class Schema(AutoSchema):
    """Adds the errors that every route shares, and the headers of records that have versions."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        for status, description in ERRORS.items():
            if operation and not (self.method == "GET" and status in WRITING_ONLY):
                content = {"application/json": {"schema": ERROR_BODY}}
                operation["responses"].setdefault(
                    status, {"description": description, "content": content}
                )
        if operation and self._has_versions():
            self._add_version_headers(operation)
        return operation

    def _has_versions(self) -> bool:
        """A record that PATCH can change has an ETag. A view names further actions that do."""
        action = getattr(self.view, "action", None)
        if action in ("create", "retrieve", "partial_update"):
            return hasattr(self.view, "partial_update")
        return action in getattr(self.view, "versioned_actions", ())

    def _add_version_headers(self, operation: dict[str, Any]) -> None:
        if self.method != "GET" and getattr(self.view, "action", None) != "create":
            operation.setdefault("parameters", []).append(IF_MATCH)
        for status, response in operation["responses"].items():
            if status.startswith("2"):
                response.setdefault("headers", {})["ETag"] = ETAG
