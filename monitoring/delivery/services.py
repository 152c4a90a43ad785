from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from monitoring.delivery import webhooks
from monitoring.delivery.selectors import deliveries_of, subscriptions_of
from monitoring.models import Delivery, Subscription
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.broker import queue_task
from navmon.errors import Forbidden, Refusal, validate


def subscribe(
    *,
    actor: Actor,
    organisation: str,
    channel: str,
    address: str,
    topics: list[str],
    alerts_only: bool = False,
) -> Subscription:
    owner = actor.get(Organisation.objects.all(), "organisation", code=organisation)
    is_webhook = channel == Subscription.Channel.WEBHOOK
    if is_webhook and not actor.holds(Role.MAINTAINER, owner.pk):
        raise Forbidden(channel="A webhook needs the maintainer role. Email needs none.")
    subscription = Subscription(
        owner=actor.user,
        organisation=owner,
        channel=channel,
        address=address,
        topics=sorted(set(topics)),
        alerts_only=alerts_only,
        secret=webhooks.new_secret() if is_webhook else "",
    )
    validate(subscription)
    try:
        (webhooks.resolve if is_webhook else validate_email)(address)
    except webhooks.Undeliverable as error:
        raise Refusal(address=str(error)) from error
    except ValidationError as error:
        raise Refusal(address=error.messages) from error
    if not is_webhook and not settings.NAVMON_SENDS_EMAIL:
        raise Refusal(channel="No mail server is set. An administrator sets NAVMON_EMAIL_URL.")
    with recording(actor):
        subscription.save()
    return subscription


def unsubscribe(*, actor: Actor, subscription_id: int) -> Subscription:
    subscription = actor.get(subscriptions_of(actor), pk=subscription_id)
    with recording(actor):
        subscription.active = False
        subscription.save(update_fields=["active"])
    return subscription


def retry_delivery(*, actor: Actor, delivery_id: int) -> Delivery:
    """Makes a delivery due now. One that was given up gets one further attempt."""
    delivery = actor.get(deliveries_of(actor), pk=delivery_id)
    unsent = Delivery.objects.filter(pk=delivery.pk, state__in=["pending", "failed"])
    unsent.update(state=Delivery.State.PENDING, due_at=clock.now())
    queue_task(settings.NAVMON_DELIVERY_TASK)
    delivery.refresh_from_db()
    return delivery
