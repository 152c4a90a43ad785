"""Takes a file through the reader and the ordinary services, all or nothing."""

import gc
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any

from django.db import transaction

from monitoring.exchange.findings import report_missing_estimates
from monitoring.exchange.models import Import
from monitoring.exchange.notices import notify_organisations
from monitoring.exchange.report import Report
from monitoring.exchange.services.events import load_events
from monitoring.exchange.services.facilities import load_facilities
from monitoring.exchange.services.set_aside import keep_rows, plan_rows
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.formats.spreadsheets import Problem, Unreadable
from navmon.formats.spreadsheets.questions import all_problems

_USUAL_THRESHOLDS = gc.get_threshold()


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Runs the garbage collector seldom. Rows hold no cycles, and it took a quarter of the time."""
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
    attempts: list[Report] = []

    def attempt(answers: dict[str, Any]) -> list[Problem]:
        """Only the first has the user's own answers. The others try out proposals."""
        trial = record
        if attempts:
            trial, options = copy(record), dict(answers)
            trial.organisation, trial.options = options.pop("organisation", ""), options
        attempts.append(_attempt(actor, trial, path, store and not attempts, progress))
        return attempts[-1].problems

    with recording(actor, "Imported from a file"), _rare_collections():
        problems = all_problems(attempt, record.answers)
    report = attempts[-1]
    if problems:
        report.problems, report.effects = sorted(problems, key=_in_file_order), []
        report.warnings = []
        words = {(each["field"], each["word"]): each for one in attempts for each in one.words}
        report.words = list(words.values())
    return report


def _attempt(
    actor: Actor, record: Import, path: Path, store: bool, progress: Callable[[float], None]
) -> Report:
    report = Report()
    loader = load_events if record.table == Import.Table.EVENTS else load_facilities
    with transaction.atomic():
        try:
            loader(actor, record, path, report, progress)
        except Unreadable as error:
            report.problems += error.problems
        bad_rows = [] if report.problems else plan_rows(actor, record, report)
        report_missing_estimates(report)
        if not store or report.problems or not report.changes_anything:
            transaction.set_rollback(True)
            report.batch_id, report.closings, report.certificate_ids = None, [], []
        else:
            mark_stored(record, actor, report, {row.organisation_id for row in bad_rows})
            notify_organisations(record, actor, report.effects)
            keep_rows(record, bad_rows)
    return report


def _in_file_order(problem: Problem) -> tuple[bool, str, int]:
    return problem.row is None, problem.sheet, problem.row or 0


def mark_stored(
    record: Import, actor: Actor, report: Report, more_organisations: Collection[int] = ()
) -> None:
    """Saves the import as stored. It then belongs to the organisations that it changed."""
    if changed := {*more_organisations, *(effect.organisation_id for effect in report.effects)}:
        record.organisations = sorted(changed)
    for column in report.columns:
        column["samples"] = []  # raw cells, which may be another organisation's
    record.state, record.stored_at, record.user = Import.State.STORED, clock.now(), actor.user
    record.batch_id, record.report = report.batch_id, report.as_json()
    record.save()
