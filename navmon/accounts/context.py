"""The template context that every page gets."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import TOKEN_WARNING


def site(request: HttpRequest) -> dict[str, Any]:
    """The actor, their tokens that expire soon, and whether this is the demo."""
    context: dict[str, Any] = {"is_demo": settings.NAVMON_DEMO}
    if hasattr(request, "user") and request.user.is_authenticated:
        actor, now = actor_of(request), clock.now()
        context["actor"] = actor
        context["ending_tokens"] = actor.user.tokens.filter(
            revoked_at=None, expires_at__range=(now, now + TOKEN_WARNING)
        )
    return context
