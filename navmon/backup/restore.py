"""Restoring a backup: build the schema that it was made under, load it, and migrate onwards."""

import shutil
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import psycopg
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from navmon.backup import catalogue
from navmon.backup.archive import BackupError, Manifest, Table, member_name, read_manifest
from navmon.backup.catalogue import quoted


def restore(path: Path) -> Manifest:
    """Load the backup into a database that holds no data: all of it, or none."""
    try:
        with ZipFile(path) as archive:
            manifest = read_manifest(archive)
            _refuse_unknown_migrations(manifest)
            _refuse_data()
            try:
                _build_schema(set(manifest.migrations))
                _load(archive, manifest)
            finally:
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except (BadZipFile, zlib.error, DataError, IntegrityError, psycopg.DataError) as error:
        raise BackupError(f"{path} is damaged, or is not a navmon backup: {error}") from error
    return manifest


def _refuse_unknown_migrations(manifest: Manifest) -> None:
    known = MigrationExecutor(connection).loader.graph.nodes
    if unknown := [".".join(key) for key in manifest.migrations if key not in known]:
        raise BackupError(
            f"The backup was made by a later release of navmon (it has the migration "
            f"{unknown[0]}). Upgrade navmon, then restore."
        )


def _refuse_data() -> None:
    if filled := catalogue.tables_with_data():
        raise BackupError(
            f"The database already holds data (in {', '.join(filled[:3])}), and nothing was "
            "changed. Restore into a new data folder or an empty database."
        )


def _lock_while_empty(tables: list[str]) -> None:
    """Lock the tables and check again that they hold no data, as navmon may be running."""
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK TABLE {quoted(*tables)}")
    _refuse_data()


def _build_schema(migrations: set[tuple[str, str]]) -> None:
    if catalogue.applied_migrations() - migrations:
        # Dropping the tables works even if a migration cannot be reversed.
        _drop_own_tables()
    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(
        None, plan=[step for step in plan if (step[0].app_label, step[0].name) in migrations]
    )


@transaction.atomic
def _drop_own_tables() -> None:
    own = {"django_migrations", *connection.introspection.django_table_names()}
    tables = [table for table in catalogue.columns_by_table() if table in own]
    _lock_while_empty(tables)
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE {quoted(*tables)} CASCADE")


@transaction.atomic
def _load(archive: ZipFile, manifest: Manifest) -> None:
    present = catalogue.columns_by_table()
    for table in manifest.tables:
        if set(table.columns) != set(present.get(table.name, [])):
            raise BackupError(
                f"The backup's table {table.name} is not as navmon's migrations build it, "
                "so nothing was restored."
            )
    names = [table.name for table in manifest.tables]
    _lock_while_empty(names)
    with connection.cursor() as cursor:
        # Triggers would write a second history of the load, and refuse the removal of seed rows.
        for name in names:
            cursor.execute(f"ALTER TABLE {quoted(name)} DISABLE TRIGGER USER")
        cursor.execute(f"TRUNCATE {quoted(*names)}")
        for table in manifest.tables:
            _load_table(archive, table)
        connection.check_constraints()
        for name in names:
            cursor.execute(f"ALTER TABLE {quoted(name)} ENABLE TRIGGER USER")
        for sequence, position in manifest.sequences.items():
            cursor.execute("SELECT setval(%s, %s)", [quoted(sequence), position])
        cursor.execute(f"ANALYZE {quoted(*names)}")


def _load_table(archive: ZipFile, table: Table) -> None:
    if member_name(table.name) not in archive.namelist():
        raise BadZipFile(f"the table {table.name} is missing")
    with archive.open(member_name(table.name)) as member, connection.cursor() as cursor:
        with cursor.copy(
            f"COPY {quoted(table.name)} ({quoted(*table.columns)}) FROM STDIN"
        ) as copy:
            shutil.copyfileobj(member, copy)
        if cursor.rowcount != table.rows:
            raise BadZipFile(f"{table.name} has {cursor.rowcount} rows instead of {table.rows}")
