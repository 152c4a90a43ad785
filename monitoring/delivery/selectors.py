from django.db.models import QuerySet

from monitoring.models import Delivery, Subscription
from navmon.accounts.access import Actor


def subscriptions_of(actor: Actor) -> QuerySet[Subscription]:
    """The actor's own subscriptions, or all for an administrator.

    Other users' are hidden, because a webhook's URL often holds a secret.
    """
    rows = actor.visible(Subscription.objects.select_related("organisation", "owner"))
    return rows if actor.is_admin else rows.filter(owner=actor.user)


def deliveries_of(actor: Actor) -> QuerySet[Delivery]:
    rows = Delivery.objects.select_related("notification", "subscription")
    return rows.filter(subscription__in=subscriptions_of(actor))


def failing_deliveries(actor: Actor) -> QuerySet[Delivery]:
    unsent = deliveries_of(actor).filter(state__in=["pending", "failed"], subscription__active=True)
    return unsent.exclude(last_error="")
