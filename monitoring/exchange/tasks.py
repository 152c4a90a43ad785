"""Runs large imports. If a worker dies, nothing is stored, and the scheduler starts it again."""

from contextlib import closing

from django.db import connection, transaction

from monitoring.exchange.models import Import
from monitoring.exchange.report import Report
from monitoring.exchange.services import uploads
from navmon.celery import app
from navmon.formats.spreadsheets import Problem

MOST_ATTEMPTS = 3


@app.task
def run_import(import_id: int) -> None:
    waiting = Import.objects.filter(pk=import_id, state__in=Import.WAITING)
    with transaction.atomic():
        record = waiting.select_for_update(no_key=True, skip_locked=True).first()
        if record is None:
            return
        # Progress must show while the import is uncommitted, so it has its own connection.
        with closing(connection.copy()) as aside, aside.cursor() as cursor:
            cursor.execute(
                "UPDATE exchange_progress SET attempts = attempts + 1, percent = 0 "
                "WHERE upload_id = %s RETURNING attempts",
                [import_id],
            )
            if cursor.fetchone()[0] > MOST_ATTEMPTS:
                cause = f"the worker died {MOST_ATTEMPTS} times on this file; try it in parts"
                uploads.keep_as_draft(record, Report(problems=[Problem(cause)]))
                return

            def show(share: float) -> None:
                cursor.execute(
                    "UPDATE exchange_progress SET percent = %(percent)s "
                    "WHERE upload_id = %(id)s AND percent < %(percent)s",
                    {"percent": int(100 * share), "id": import_id},
                )

            uploads.run(record, show)


@app.task
def resume_imports() -> None:
    """Queues each waiting import again, unless a worker holds it, and deletes old previews."""
    with transaction.atomic():
        waiting = Import.objects.filter(state__in=Import.WAITING)
        idle = waiting.select_for_update(no_key=True, skip_locked=True)
        ids = list(idle.values_list("pk", flat=True))
    for import_id in ids:
        run_import.delay(import_id)
    uploads.discard_old_drafts()
