"""Takes a file through the reader and the ordinary services, all or nothing."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import transaction

from monitoring.exchange.models import Import
from monitoring.exchange.notices import notify_organisations
from monitoring.exchange.report import Report
from monitoring.exchange.services.events import load_events
from monitoring.exchange.services.facilities import load_facilities
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.formats.spreadsheets import Unreadable

_USUAL_THRESHOLDS = gc.get_threshold()


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Rows hold no cycles, yet scanning them for some would take a quarter of an import's time."""
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*_USUAL_THRESHOLDS)


def load(
    *,
    actor: Actor,
    record: Import,
    path: Path,
    store: bool,
    progress: Callable[[float], None] = lambda share: None,
) -> Report:
    """Without `store`, or with problems, everything is done and then rolled back.

    So a preview cannot differ from the import. `record` is saved only if the file is stored.
    """
    actor.require(Role.MAINTAINER)
    report = Report()
    loader = load_events if record.table == Import.Table.EVENTS else load_facilities
    with recording(actor, "Imported from a file"), _rare_collections():
        try:
            loader(actor, record, path, report, progress)
        except Unreadable as error:
            report.problems += error.problems
        if not store or report.problems or not report.changes_anything:
            transaction.set_rollback(True)
            report.batch_id, report.closings, report.certificate_ids = None, [], []
        else:
            mark_stored(record, actor, report)
            notify_organisations(record, actor, report.effects)
    report.problems.sort(key=lambda problem: (problem.row is None, problem.sheet, problem.row))
    return report


def mark_stored(record: Import, actor: Actor, report: Report) -> None:
    """From here on, it belongs to the organisations that it changed."""
    if report.effects:
        record.organisations = sorted({effect.organisation_id for effect in report.effects})
    for column in report.columns:
        column["samples"] = []  # raw cells, which may be another organisation's
    record.state, record.stored_at, record.user = Import.State.STORED, clock.now(), actor.user
    record.batch_id, record.report = report.batch_id, report.as_json()
    record.save()
