"""Keeps the posts of events, signals and alerts that are refused, whichever layer refuses them."""

import json
from collections.abc import Callable
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from rest_framework.exceptions import AuthenticationFailed

from monitoring.feeds.lost_rows import lost_rows
from monitoring.feeds.models import RefusedMessage, Source
from monitoring.feeds.services.refusals import accept_retries, keep_messages
from navmon.accounts.access import Actor
from navmon.accounts.authentication import BearerAuthentication, TokenAuthentication
from navmon.plain_queries import fetch
from navmon.web.middleware import database_unavailable

_SOURCES = {
    "/api/v1/events": Source.EVENTS,
    "/api/v1/signals": Source.SIGNALS,
    "/api/v1/feeds/alertmanager": Source.ALERTMANAGER,
}
_KEPT_STATUSES = (400, 403, 404, 409, 415)


class KeepRefusedPosts:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        source = _SOURCES.get(request.path_info.removesuffix("/"))
        if source is None or request.method != "POST" or "Authorization" not in request.headers:
            return self.get_response(request)
        body = request.body  # read now, because the view's parser does not keep it
        response = self.get_response(request)
        try:
            if response.status_code in _KEPT_STATUSES:
                _keep(request, source, body, response)
            elif response.status_code in (200, 201) and source != Source.ALERTMANAGER:
                _accept(request, source, body)
        except (OperationalError, InterfaceError) as error:
            return database_unavailable(request, error)  # so that the sender tries again
        return response


def _content(body: bytes) -> Any:
    try:
        content = json.loads(body)
        json.dumps(content, sort_keys=True)
    except (ValueError, RecursionError):
        return body.decode(errors="replace")
    return content


def _sender(request: Any) -> Actor | None:
    """The token's user. The request may have been refused before any view checked it."""
    try:
        found = TokenAuthentication().authenticate(request)
        found = found or BearerAuthentication().authenticate(request)
    except AuthenticationFailed:
        return None
    return Actor.of(found[0]) if found else None


def _keep(request: HttpRequest, source: str, body: bytes, response: HttpResponse) -> None:
    actor = _sender(request)
    if actor and actor.maintains:
        errors = _content(response.content)
        refused = lost_rows(actor, source, _content(body), response.status_code, errors)
        keep_messages(actor=actor, source=source, refused=refused)


def _accept(request: HttpRequest, source: str, body: bytes) -> None:
    waiting = fetch(
        "SELECT 1 FROM feeds_refusedmessage "
        "WHERE sender_id = %s AND source = %s AND state = %s LIMIT 1",
        [request.user.pk, source, RefusedMessage.State.WAITING],
    )
    if waiting and (actor := _sender(request)):
        content = _content(body)
        rows = content if isinstance(content, list) else [content]
        accept_retries(
            actor=actor, source=source, accepted=[r for r in rows if isinstance(r, dict)]
        )
