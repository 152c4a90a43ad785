"""Guards against one person's edit overwriting another's."""

from hashlib import blake2b

from django.db.models import Model

from navmon.errors import Stale


def version_of(instance: Model) -> str:
    """A hash of the stored fields. It is the API's ETag, and a hidden field of edit forms.

    A model whose edits also reach other rows names them in a `version_parts` method.
    """
    values = [getattr(instance, field.attname) for field in instance._meta.concrete_fields]
    values += getattr(instance, "version_parts", list)()
    return blake2b(repr(list(map(str, values))).encode(), digest_size=8).hexdigest()


def require_version(instance: Model, version: str | None) -> None:
    """Raise Stale if the row has changed since `version`. Without a version, check nothing.

    Call this on a row that was read under a lock.
    """
    if version and version_of(instance) not in version.split(","):
        raise Stale(
            f"Someone changed this {instance._meta.verbose_name} after you read it. "
            "Load it again, and repeat your change."
        )
