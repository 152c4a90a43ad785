"""The list of refused messages, and the pages that log or dismiss one."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from monitoring.feeds import selectors
from monitoring.feeds.models import RefusedMessage
from monitoring.feeds.proposals import proposed_event
from monitoring.feeds.services.refusals import dismiss_messages, log_message
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.forms import NewEventForm
from navmon.web.forms import ReasonForm, form_page, posted
from navmon.web.paging import page_of
from navmon.web.wording import count

State = RefusedMessage.State
form_view = require_http_methods(["GET", "POST"])


@require_safe
def message_list(request: HttpRequest) -> HttpResponse:
    actor, code = actor_of(request), request.GET.get("facility")
    state = request.GET["state"] if request.GET.get("state") in State.values else State.WAITING
    rows = selectors.visible_messages(actor).filter(state=state).order_by("-pk")
    page = page_of(request, rows.filter(facility__code=code) if code else rows)
    context = {
        "page": page,
        "refused": selectors.with_rights(actor, page),
        "states": State,
        "state": state,
        "overflowing": selectors.overflowing_senders(actor),
    }
    return render(request, "monitoring/feeds/messages.html", context)


@form_view
def log(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    message = selectors.message_for(actor, pk, Role.MAINTAINER)
    initial = proposed_event(message)

    def act(values: dict[str, Any]) -> str:
        logged = log_message(actor=actor, message=message, **values)
        messages.success(request, "The message is logged as this event.")
        return reverse("event", args=[logged.event_id])

    return form_page(
        request,
        NewEventForm(actor, posted(request), initial=initial),
        act,
        title=f"Log refused message {pk}",
        submit="Log event",
        template="monitoring/feeds/message.html",
        message=message,
        back=reverse("refused-messages"),
    )


@form_view
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    """With `?through=`, also the sender's messages up to that id that have the same cause."""
    actor = actor_of(request)
    message = selectors.message_for(actor, pk, Role.MAINTAINER)
    alike = list(
        selectors.waiting_messages(actor, Role.MAINTAINER)
        .filter(sender=message.sender, facility=message.facility, errors=message.errors)
        .order_by("pk")
    )
    through = request.GET.get("through", "")
    last = int(through) if through.isdecimal() and len(through) < 19 else 0
    chosen = [each for each in alike if each.pk <= last] or [message]
    title = count(len(chosen), "refused message")

    def act(values: dict[str, Any]) -> str:
        dismiss_messages(actor=actor, messages=chosen, **values)
        messages.success(request, f"You dismissed {title}. The regulator is told.")
        return reverse("refused-messages")

    return form_page(
        request,
        ReasonForm(posted(request)),
        act,
        title=f"Dismiss {title}",
        submit="Dismiss",
        template="monitoring/feeds/message.html",
        message=message,
        alike=alike if len(alike) > len(chosen) else None,
        back=reverse("refused-messages"),
    )
