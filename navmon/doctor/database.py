"""Tries the database. It changes nothing in it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor

from navmon.database import silence
from navmon.doctor.findings import ANSWER_SECONDS, Finding, Result, cause
from navmon.embedded import guardian, postgres, programs
from navmon.embedded.sockets import socket_folder

OLDEST_VERSION = 15
_ADVICE = {
    "password": "Check the user and password in DATABASE_URL.",
    "authentication": "Check the user and password in DATABASE_URL.",
    "pg_hba": "Allow this machine and user in the server's pg_hba.conf, or check sslmode.",
    "does not exist": "Create it, or correct its name in DATABASE_URL.",
    "certificate": "Check sslmode and sslrootcert in DATABASE_URL.",
}


def try_database() -> Iterator[Finding]:
    folder = settings.NAVMON_HOME
    is_embedded = connection.settings_dict["HOST"] == str(socket_folder(folder, "postgres"))
    with ExitStack() as stack:
        if is_embedded and not (folder / "postgres").exists():
            programs.postgresql_folder()  # says so if there is none
            text = f"There is none in {folder} yet. Run `navmon up`, or check NAVMON_HOME."
            yield Finding("database", Result.FAILED, text)
            return
        if is_embedded and not postgres.postmaster(folder):
            stack.enter_context(guardian.watching(folder))
            stack.enter_context(postgres.running(folder))
        stack.callback(connection.close)
        try:
            yield Finding("database", *_examine())
        except Error as error:
            advice = f"See {folder / 'postgres.log'}." if is_embedded else _advice(error)
            yield Finding("database", Result.FAILED, f"{cause(error)} {advice}")


def _advice(error: Error) -> str:
    otherwise = "Check the host and port in DATABASE_URL, and that the server is running."
    return next((advice for sign, advice in _ADVICE.items() if sign in str(error)), otherwise)


def _examine() -> tuple[Result, str]:
    with silence.answer_within(ANSWER_SECONDS), connection.cursor() as cursor:
        cursor.execute(
            "SELECT current_setting('server_version_num')::int / 10000, current_database(), "
            "current_setting('transaction_read_only')::bool, pg_backend_pid(), "
            "has_schema_privilege(current_schema(), 'CREATE')"
        )
        version, name, is_read_only, process_id, may_create = cursor.fetchone()
    # A pooler gives its clients a made-up process id.
    is_pooled = process_id != connection.connection.info.backend_pid
    found = f"PostgreSQL {version} answers{' through a pooler' * is_pooled}, database {name}."
    if version < OLDEST_VERSION:
        return Result.FAILED, f"{found} Upgrade it to {OLDEST_VERSION} or later."
    if is_read_only:
        return Result.FAILED, f"{found} It is read-only. Name the primary server in DATABASE_URL."
    if not may_create:
        return Result.FAILED, f"{found} Make the user of DATABASE_URL its owner, to create tables."
    if is_pooled and not _serves_two_at_once():
        advice = "Use transaction mode, and raise the pool's size."
        return Result.FAILED, f"{found} It does not give two transactions at once. {advice}"
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return Result.WARNING, f"{found} Migrations are missing. Run `navmon migrate`."
    return Result.OK, found


def _serves_two_at_once() -> bool:
    """The migration lock keeps a transaction open beside that of the migration."""
    both: list[Any] = [connection.copy(), connection.copy()]
    with closing(both[0]), closing(both[1]), silence.answer_within(ANSWER_SECONDS):
        try:
            for each in both:
                each.set_autocommit(False)
                each.cursor().execute("SELECT 1")
            for each in both:
                each.rollback()
        except Error:
            return False
    return True
