"""Checks each request before its view runs, and turns errors into responses."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from navmon.errors import GENERAL, Refusal
from navmon.web.views import is_api

logger = logging.getLogger(__name__)


def client_address(request: HttpRequest) -> str | None:
    """The client's IP address. Only the last `NAVMON_PROXIES` of X-Forwarded-For are trusted."""
    forwarded = request.headers.get("X-Forwarded-For", "").replace(" ", "").split(",")
    if 0 < settings.NAVMON_PROXIES <= len(forwarded) and forwarded[-settings.NAVMON_PROXIES]:
        return forwarded[-settings.NAVMON_PROXIES]
    return request.META.get("REMOTE_ADDR")


class RequestGuard:
    """Refuses a request that is too large or has a bad address, before its body is read.

    It also shows a Refusal as a page, and answers 503 when the database is down.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_upload = request.content_type == "multipart/form-data"
        limit = (
            settings.NAVMON_MAX_UPLOAD_BYTES if is_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        )
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > (limit or 0):
            return _error_response(request, 413, f"The request is over {(limit or 0) // 2**20} MB.")
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return _error_response(request, 400, "The address holds a null character.")
        if is_api(request) and request.method not in ("GET", "HEAD") and request.path[-1] != "/":
            # Clients follow a redirect with a GET, and would take its 200 for "already stored".
            return _error_response(
                request, 404, "Nothing was stored. The address must end with a slash."
            )
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, OperationalError | InterfaceError):
            logger.error("The database failed during %s: %s", request.path, error)
            response = _error_response(
                request, 503, "The database is unavailable. Try again shortly."
            )
            response["Retry-After"] = "5"
            return response
        if not isinstance(error, Refusal):
            return None
        title = {403: "Not allowed", 404: "Not found"}.get(error.status, "Refused")
        context = {"title": title, "lines": error.lines()}
        return render(request, "refused.html", context, status=error.status)


def _error_response(request: HttpRequest, status: int, message: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse({GENERAL: [message]}, status=status)
    return HttpResponse(message, content_type="text/plain", status=status)
