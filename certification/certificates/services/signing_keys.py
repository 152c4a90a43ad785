"""Makes and replaces the key that signs dossiers."""

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.db import connection

from certification.models import SigningKey
from navmon import clock
from navmon.accounts.access import MONITOR, Actor
from navmon.accounts.history import recording
from navmon.records.services.corrections import require_reason


def current_key() -> SigningKey:
    """The key that signs. A migration makes the first; this makes one if the table is empty."""
    current = SigningKey.objects.filter(current=True)
    if key := current.first():
        return key
    with recording(MONITOR):
        _lock_keys()
        return current.first() or _create_key()


def private_key() -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(current_key().secret))


def replace_key(*, actor: Actor, reason: str) -> SigningKey:
    """Makes a new key. The old one loses its private half, and keeps its public half."""
    actor.require_admin()
    require_reason(reason)
    with recording(actor, reason):
        _lock_keys()
        SigningKey.objects.filter(current=True).update(
            current=False, secret="", replaced_at=clock.now(), replacement_reason=reason
        )
        return _create_key()


def _lock_keys() -> None:
    """Lets one writer in at a time. A row lock would not do, as there may be no row yet."""
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK TABLE {SigningKey._meta.db_table} IN SHARE ROW EXCLUSIVE MODE")


def _create_key() -> SigningKey:
    key = Ed25519PrivateKey.generate()
    return SigningKey.objects.create(
        public_key=key.public_key().public_bytes_raw().hex(), secret=key.private_bytes_raw().hex()
    )
