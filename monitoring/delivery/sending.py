"""Sends due notifications, and records each result afterwards.

So a crash repeats a message, under the same id, and never loses it.
"""

import json
import logging
import time
from datetime import timedelta
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import connection, transaction

from monitoring.delivery import webhooks
from monitoring.delivery.webhooks import Undeliverable, Unreachable
from monitoring.models import Delivery, Subscription
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.records.models import Notification

logger = logging.getLogger(__name__)
RETRY_SECONDS = (5, 30, 120, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 24 * 3600)
TURN_SECONDS = 20
_SENDER_LOCK = 0x6E61_7673

# Gives each new notification one delivery for every subscription that wants it.
_CREATE_DELIVERIES = """
    WITH taken AS (
        UPDATE records_notification SET addressed = true
        WHERE id IN (SELECT id FROM records_notification WHERE NOT addressed FOR UPDATE SKIP LOCKED)
        RETURNING *
    )
    INSERT INTO monitoring_delivery
        (notification_id, subscription_id, state, attempts, due_at, last_error)
    SELECT taken.id, subscription.id, 'pending', 0, %s, ''
    FROM taken JOIN monitoring_subscription AS subscription USING (organisation_id)
    WHERE subscription.active AND taken.topic = ANY(subscription.topics)
        AND subscription.created_at <= taken.created_at
        AND NOT (subscription.alerts_only AND taken.data @> '{"level": "target"}')
    ORDER BY taken.id
    ON CONFLICT DO NOTHING
"""


def deliver_due() -> None:
    """Creates the deliveries of new notifications, then sends due ones for up to `TURN_SECONDS`."""
    with connection.cursor() as cursor:
        cursor.execute(_CREATE_DELIVERIES, [clock.now()])
    deadline = time.monotonic() + TURN_SECONDS
    while time.monotonic() < deadline and _deliver_next():
        pass


@transaction.atomic
def _deliver_next() -> bool:
    # One sender at a time, so that slow receivers never hold up every worker's recomputes.
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_SENDER_LOCK])
        if cursor.fetchone() != (True,):
            return False
    due = Delivery.objects.filter(state=Delivery.State.PENDING, due_at__lte=clock.now())
    delivery = due.select_for_update(skip_locked=True).order_by("due_at", "pk").first()
    if delivery is None:
        return False
    if _is_still_wanted(delivery.subscription):
        _attempt(delivery)
    else:
        delivery.state = Delivery.State.CANCELLED
    delivery.save()
    return True


def _is_still_wanted(subscription: Subscription) -> bool:
    owner = subscription.owner
    may_read = owner.is_active and Actor.of(owner).holds(Role.VIEWER, subscription.organisation_id)
    return subscription.active and may_read


def _attempt(delivery: Delivery) -> None:
    delivery.attempts += 1
    try:
        _send(delivery.subscription, delivery.notification)
    except Exception as error:  # whatever it was, it must not block the messages behind it
        if not isinstance(error, Undeliverable):
            logger.exception("%s failed", delivery)
        delivery.last_error = str(error).replace("\0", "")[:500]
        if delivery.attempts > len(RETRY_SECONDS):
            delivery.state = Delivery.State.FAILED
            return
        delivery.due_at = clock.now() + timedelta(seconds=RETRY_SECONDS[delivery.attempts - 1])
        if isinstance(error, Unreachable):
            others = delivery.subscription.deliveries.filter(state=Delivery.State.PENDING)
            pause = min(delivery.due_at, clock.now() + timedelta(minutes=10))
            others.filter(due_at__lt=pause).update(due_at=pause)
    else:
        delivery.state, delivery.sent_at, delivery.last_error = Delivery.State.SENT, clock.now(), ""


def _send(subscription: Subscription, notification: Notification) -> None:
    message_id, link = str(notification.uid), settings.NAVMON_URL + notification.path
    if subscription.channel == Subscription.Channel.WEBHOOK:
        payload = {
            "id": message_id,
            "type": notification.topic,
            "timestamp": clock.iso(notification.created_at),
            "organisation": notification.organisation.code,
            "facility": notification.facility and notification.facility.code,
            "title": notification.title,
            "detail": notification.detail,
            "url": link,
            "data": notification.data,
        }
        webhooks.post(subscription.address, subscription.secret, message_id, json.dumps(payload))
        return
    if not settings.NAVMON_SENDS_EMAIL:
        raise Unreachable("No mail server is set. An administrator sets NAVMON_EMAIL_URL.")
    message = EmailMessage(
        subject=f"[navmon] {' '.join(notification.title.split())}",
        body=f"{notification.title}\n\n{notification.detail}\n\n{link}\n",
        to=[subscription.address],
        headers={"Message-ID": f"<{message_id}.{subscription.pk}@navmon>"},
    )
    try:
        message.send()
    except SMTPException as error:
        raise Undeliverable(f"The mail server refused the message: {error}") from error
    except OSError as error:
        raise Unreachable(f"The mail server did not answer: {error}") from error
