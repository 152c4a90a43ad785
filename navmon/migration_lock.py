"""Applies migrations under a lock, so that processes can start at the same time."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext

from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

LOCK_KEY = int.from_bytes(b"navmon")


@contextmanager
def locked(*, shared: bool = False) -> Iterator[None]:
    """Keep other navmon processes from changing the schema during the block."""
    function = "pg_advisory_lock_shared" if shared else "pg_advisory_lock"
    # On a connection of its own, since management commands close Django's when they end.
    with closing(connections.create_connection("default")) as holder:
        with holder.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [LOCK_KEY])
        yield


def ready_for(command: str) -> AbstractContextManager[None]:
    """Give a management command the schema that it needs. Run the command inside the result."""
    if command in ("migrate", "restore", "showmigrations", "sqlmigrate"):
        return locked()
    if command == "backup":
        # A backup is often taken before an upgrade, so it must not migrate an existing database.
        if not MigrationRecorder(connection).has_table():
            bring_up_to_date()
        return locked(shared=True)
    bring_up_to_date()
    return nullcontext()


def bring_up_to_date() -> None:
    """Apply the migrations that are missing, if any. It prints nothing to standard output."""
    with locked(shared=True):
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
    if executor.loader.applied_migrations:
        print("Upgrading the database to this release of navmon.", file=sys.stderr)
    with locked():
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
