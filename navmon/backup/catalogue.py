"""What the database holds, asked of PostgreSQL itself so that no table can be forgotten."""

from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from psycopg import sql


def quoted(*names: str) -> str:
    return sql.SQL(", ").join(map(sql.Identifier, names)).as_string()


def columns_by_table() -> dict[str, list[str]]:
    """Every table with its stored columns. Generated columns are left to be generated again."""
    with connection.cursor() as cursor:
        cursor.execute("""
            SELECT relname, array_agg(attname::text ORDER BY attnum)
            FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
            WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r'
                AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
            GROUP BY relname ORDER BY relname
        """)
        return dict(cursor.fetchall())


def sequence_positions() -> dict[str, int]:
    with connection.cursor() as cursor:
        cursor.execute("""
            SELECT sequencename, last_value FROM pg_sequences
            WHERE schemaname = current_schema() AND last_value IS NOT NULL ORDER BY sequencename
        """)
        return dict(cursor.fetchall())


def applied_migrations() -> set[tuple[str, str]]:
    return set(MigrationRecorder(connection).applied_migrations())


def has_rows(table: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT EXISTS (SELECT FROM {quoted(table)})")
        return cursor.fetchone()[0]
