"""Hands tasks to the broker without ever failing or holding up the write that caused them."""

import logging
import threading
import time
from functools import partial
from typing import Any

from django.db import transaction

from navmon.celery import app

logger = logging.getLogger(__name__)
REST_SECONDS = 3
GATHER_SECONDS = 0.3


class _Link(threading.local):
    """Each thread has its own connection. Celery's pool waits without limit for a free one."""

    url = ""
    producer: Any = None
    resting_until = 0.0


_link = _Link()
_gathering_until: dict[str, float] = {}


def publish_gathered(name: str) -> None:
    """For a task that finds its own work: one run, a moment later, serves a burst of writes."""
    if time.monotonic() >= _gathering_until.get(name, 0):
        _gathering_until[name] = time.monotonic() + GATHER_SECONDS
        publish(name, (), countdown=GATHER_SECONDS)


def publish(name: str, args: tuple[Any, ...], **options: Any) -> None:
    url = app.conf.broker_write_url
    if url == _link.url and time.monotonic() < _link.resting_until:
        return  # it has just failed, so spare this write the wait for a connection
    for _ in range(2):  # the first try may meet a connection that a restart has broken
        try:
            if url != _link.url or _link.producer is None:
                connection = app.connection_for_write(transport_options={"max_retries": 0})
                _link.url, _link.producer = url, app.amqp.Producer(connection, auto_declare=False)
            app.send_task(
                name, args, producer=_link.producer, retry=False, ignore_result=True, **options
            )
        except Exception as error:  # each transport has errors of its own
            _link.url, _link.producer = url, None
            logger.info("%s is left to the scheduler: %s", name, error)
        else:
            return
    _link.resting_until = time.monotonic() + REST_SECONDS


def queue_task(name: str, *args: Any) -> None:
    """Queue a task after the commit. With the broker away, the scheduler finds the work later."""
    transaction.on_commit(partial(publish, name, args))
