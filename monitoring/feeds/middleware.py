"""Keeps the refused writes of events, signals, alerts and checks, whichever layer refuses them."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from rest_framework.exceptions import AuthenticationFailed

from monitoring.feeds.lost_rows import lost_rows
from monitoring.feeds.models import RefusedMessage, Source
from monitoring.feeds.other_routes import as_closing_post, note_refused_write, report_failed_checks
from monitoring.feeds.services.refusals import Refused, accept_retries, keep_messages
from navmon.accounts.access import Actor
from navmon.accounts.authentication import BearerAuthentication, TokenAuthentication
from navmon.errors import Conflict
from navmon.plain_queries import fetch
from navmon.web.middleware import database_unavailable

_SOURCES = {
    "/api/v1/events": Source.EVENTS,
    "/api/v1/signals": Source.SIGNALS,
    "/api/v1/feeds/alertmanager": Source.ALERTMANAGER,
}
_CHECKS = "/api/v1/checks"
# A maintainer's other records that can count against a facility.
_OTHER_RECORDS = (_CHECKS, "/api/v1/restorations", "/api/v1/embodiments")
_EVENT = re.compile(r"/api/v1/events/(\d{1,18})")
_KEPT_STATUSES = (400, 403, 404, 406, 409, 412, 415)


class KeepRefusedPosts:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        follow = _follower(request) if "Authorization" in request.headers else None
        if follow is None:
            return self.get_response(request)
        body = request.body  # read now, because the view's parser does not keep it
        response = self.get_response(request)
        try:
            follow(request, body, response)
        except (OperationalError, InterfaceError) as error:
            return database_unavailable(request, error)  # so that the sender tries again
        return response


def _follower(request: HttpRequest) -> Callable[[HttpRequest, bytes, HttpResponse], None] | None:
    """What looks at this request once it is answered, if anything does."""
    path = request.path_info.removesuffix("/")
    if request.method == "PATCH" and (named := _EVENT.fullmatch(path)):
        return partial(_after_patch, int(named[1]))
    if request.method != "POST":
        return None
    if path in _SOURCES:
        return partial(_after_post, _SOURCES[path])
    return _after_other_post if path in _OTHER_RECORDS else None


def _after_post(source: str, request: HttpRequest, body: bytes, response: HttpResponse) -> None:
    status = response.status_code
    is_stored = status in (200, 201) and source != Source.ALERTMANAGER  # that route accepts its own
    if status in _KEPT_STATUSES and (actor := _sender(request)):
        refused = lost_rows(actor, source, _content(body), status, _content(response.content))
        keep_messages(actor=actor, source=source, refused=refused)
    elif is_stored and (actor := _sender_with_waiting(request, source)):
        content = _content(body)
        rows = content if isinstance(content, list) else [content]
        accepted = [row for row in rows if isinstance(row, dict)]
        accept_retries(actor=actor, source=source, accepted=accepted)


def _after_patch(event_id: int, request: HttpRequest, body: bytes, response: HttpResponse) -> None:
    source, status = Source.EVENTS, response.status_code
    if status in _KEPT_STATUSES and (actor := _sender(request)):
        if row := as_closing_post(actor, event_id, _content(body), is_stored=False):
            cause = Conflict(end=f"Event {event_id} had been given an earlier end. Correct that.")
            keep_messages(actor=actor, source=source, refused=[Refused.of(row, cause)])
        else:
            _note(actor, event_id, request, body, response)
    elif status == 200 and (actor := _sender_with_waiting(request, source)):
        row = as_closing_post(actor, event_id, _content(body), is_stored=True)
        accept_retries(actor=actor, source=source, accepted=[row] if row else [])


def _after_other_post(request: HttpRequest, body: bytes, response: HttpResponse) -> None:
    if response.status_code in _KEPT_STATUSES and (actor := _sender(request)):
        _note(actor, None, request, body, response)
        if request.path_info.startswith(_CHECKS):
            report_failed_checks(actor, _content(body))


def _note(
    actor: Actor, event_id: int | None, request: HttpRequest, body: bytes, response: HttpResponse
) -> None:
    route, errors = f"{request.method} {request.path_info}", _content(response.content)
    note_refused_write(actor, route, event_id, _content(body), response.status_code, errors)


def _content(body: bytes) -> Any:
    try:
        content = json.loads(body)
        json.dumps(content, sort_keys=True)
    except (ValueError, RecursionError):
        return body.decode(errors="replace")
    return content


def _sender(request: Any) -> Actor | None:
    """The token's user, if a maintainer. The request may have been refused before any view."""
    try:
        found = TokenAuthentication().authenticate(request)
        found = found or BearerAuthentication().authenticate(request)
    except AuthenticationFailed:
        return None
    actor = Actor.of(found[0]) if found else None
    return actor if actor and actor.maintains else None


def _sender_with_waiting(request: HttpRequest, source: str) -> Actor | None:
    waiting = fetch(
        "SELECT 1 FROM feeds_refusedmessage "
        "WHERE sender_id = %s AND source = %s AND state = %s LIMIT 1",
        [request.user.pk, source, RefusedMessage.State.WAITING],
    )
    return _sender(request) if waiting else None
