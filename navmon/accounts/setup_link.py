"""The link that lets its holder make the first administrator of an installation without users.

The link carries a random key. Its hash is kept in Django's table of sessions, which every web
process can read, which has an expiry time, and whose rows do not stand in the way of a restore.
"""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import connection, transaction

from navmon import clock
from navmon.accounts.access import SYSTEM_USERNAME
from navmon.accounts.models import User
from navmon.errors import Conflict, Forbidden

LIFETIME_HOURS = 24
_ROW_PREFIX = "setup:"  # the id of a real session has no colon


def is_needed() -> bool:
    """Whether nobody has an account yet. Users are never deleted, so once false it stays false."""
    return not settings.NAVMON_DEMO and not User.objects.exclude(username=SYSTEM_USERNAME).exists()


def issue_key() -> str:
    """Returns a new key, which cannot be shown again. Earlier keys stop working."""
    _require_needed()
    key = secrets.token_hex(16)
    with _users_locked():
        _require_needed()
        _forget_keys()
        expires_at = clock.now() + timedelta(hours=LIFETIME_HOURS)
        Session.objects.create(session_key=_row_id(key), expire_date=expires_at)
    return key


def is_valid(key: str) -> bool:
    live = Session.objects.filter(session_key=_row_id(key), expire_date__gt=clock.now())
    return is_needed() and live.exists()


@contextmanager
def spending(key: str) -> Iterator[None]:
    """A transaction in which nobody else can add a user. If it succeeds, the key is used up."""
    _require_valid(key)  # so that only the key's holder can take the lock
    with _users_locked():
        _require_valid(key)
        yield
        _forget_keys()


@contextmanager
def _users_locked() -> Iterator[None]:
    """Waits for every transaction that is adding a user, in any way, and holds back new ones."""
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(f"LOCK TABLE {User._meta.db_table} IN SHARE ROW EXCLUSIVE MODE")
        yield


def _require_needed() -> None:
    if settings.NAVMON_DEMO:
        raise Conflict("The demo has no setup link. It has logins of its own.")
    if not is_needed():
        raise Conflict("navmon is already set up: it has a user.")


def _require_valid(key: str) -> None:
    _require_needed()
    if not is_valid(key):
        raise Forbidden("This setup link does not work. `navmon setuplink` prints a new one.")


def _row_id(key: str) -> str:
    # The column holds 40 characters.
    return _ROW_PREFIX + hashlib.sha256(key.encode()).hexdigest()[:32]


def _forget_keys() -> None:
    Session.objects.filter(session_key__startswith=_ROW_PREFIX).delete()
