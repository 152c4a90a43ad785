"""Every API error is `{field: [messages]}`, keyed by index for a list."""

from typing import Any

from rest_framework.response import Response
from rest_framework.views import exception_handler

from navmon.errors import GENERAL, Refusal, RowRefusals


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        return Response(error.errors, status=error.status)
    if isinstance(error, RowRefusals):
        rows = {str(index): refusal.errors for index, refusal in error.rows.items()}
        return Response(rows, status=error.status)
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(response.data, list):
        if any(isinstance(row, dict) for row in response.data):
            response.data = {str(index): row for index, row in enumerate(response.data) if row}
        else:
            response.data = {GENERAL: response.data}
    elif isinstance(response.data.get("detail"), str):
        response.data = {GENERAL: [response.data["detail"]]}
    return response
