"""Checks a file without locks or writes, and then previews it, or locks and stores it."""

import gc
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.db import connection, transaction

from monitoring.exchange.findings import report_missing_estimates
from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.notices import notify_organisations, report_unused_rows
from monitoring.exchange.recheck import Outdated
from monitoring.exchange.report import Report
from monitoring.exchange.services.events import CheckedLog, check_events
from monitoring.exchange.services.facilities import CheckedList, check_facilities
from monitoring.exchange.services.set_aside import keep_rows, plan_rows
from monitoring.exchange.sizes import AT_ONCE_FACILITIES, NeedsWorker, require_few_rows
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.formats.spreadsheets import Problem, Unreadable
from navmon.formats.spreadsheets.questions import all_problems
from navmon.records.locks import lock_facilities

_USUAL_THRESHOLDS = gc.get_threshold()
CHECKS_WITHOUT_LOCKS = 2

Checked = CheckedLog | CheckedList


@dataclass(frozen=True)
class _Job:
    actor: Actor
    record: Import
    path: Path
    progress: Callable[[float], None]
    at_once: bool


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
    at_once: bool = False,
) -> Report:
    """Without `store` it gives the same report, and neither locks nor writes anything.

    A file is stored whole or not at all. `record` is saved only if the file is stored.
    With `at_once`, as in a request, a file of many rows or facilities raises `NeedsWorker`.
    """
    actor.require(Role.MAINTAINER)
    if at_once:
        require_few_rows(path, record.reader_options.encoding)
    job = _Job(actor, record, path, progress, at_once)
    attempts: list[Report] = []

    def attempt(answers: dict[str, Any]) -> list[Problem]:
        """Only the first has the user's own answers. The others try out proposals."""
        if attempts:
            trial, options = copy(record), dict(answers)
            trial.organisation, trial.options = options.pop("organisation", ""), options
            with _checked(replace(job, record=trial)) as (report, _, _):
                attempts.append(report)
        else:
            attempts.append(_import(job) if store else _preview(job))
        return attempts[-1].problems

    with _rare_collections():
        problems = all_problems(attempt, record.answers)
    report = attempts[-1]
    if problems:
        report.problems, report.effects = sorted(problems, key=_in_file_order), []
        report.warnings = []
        words = {(each["field"], each["word"]): each for one in attempts for each in one.words}
        report.words = list(words.values())
    return report


@contextmanager
def _read_only() -> Iterator[None]:
    """The database refuses every write and every row lock inside it."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL transaction_read_only = on")
        yield
        transaction.set_rollback(True)  # which ends the setting, also in an enclosing transaction


@contextmanager
def _checked(job: _Job) -> Iterator[tuple[Report, Checked | None, list[SetAsideRow]]]:
    """The report so far and, if it has no problems, what is to be stored and set aside."""
    actor, record, path, progress = job.actor, job.record, job.path, job.progress
    report, rows = Report(), []
    checked: Checked | None = None
    with TemporaryFile() as spool:
        with _read_only():
            try:
                if record.table == Import.Table.EVENTS:
                    checked = check_events(actor, record, path, report, progress, spool)
                else:
                    checked = check_facilities(actor, record, path, report, progress)
            except Unreadable as error:
                report.problems += error.problems
            if checked and not report.problems:
                rows = plan_rows(actor, record, report, checked.facilities.new)
        if job.at_once and sum(report.owners.values()) > AT_ONCE_FACILITIES:
            raise NeedsWorker
        yield report, None if report.problems else checked, rows


def _preview(job: _Job) -> Report:
    with _checked(job) as (report, checked, _):
        if checked:
            with _read_only():
                checked.foresee()
            report_missing_estimates(report)
    return report


def _import(job: _Job) -> Report:
    """Checks the file again if another write has overtaken the check.

    The last check holds the locks, so that a busy facility cannot keep the file out for ever.
    """
    named: list[int] = []
    for checks in range(CHECKS_WITHOUT_LOCKS + 1):
        with suppress(Outdated), transaction.atomic():  # its rollback frees the locks
            if checks == CHECKS_WITHOUT_LOCKS:
                lock_facilities(named)
            with _checked(job) as (report, checked, rows):
                if checked and report.changes_anything:
                    named = [facility.pk for facility in checked.stored_facilities]
                    _store(job.actor, job.record, checked, rows)
                if checked and report.unused:
                    with recording(job.actor, "Imported from a file"):
                        report_unused_rows(job.record, job.actor, report.unused)
            return report
    raise Outdated


def _store(actor: Actor, record: Import, checked: Checked, planned: list[SetAsideRow]) -> None:
    report = checked.report
    with recording(actor, "Imported from a file"):
        checked.store({row.facility_id for row in planned if row.facility_id})
        # Again, now that new facilities have ids and no other import can set these rows aside.
        stored = replace(report, remarks=[], problems=[], has_new_organisation=False)
        rows = plan_rows(actor, record, stored)
        if [row.digest for row in rows] != [row.digest for row in planned]:
            raise Outdated
        report_missing_estimates(report)
        mark_stored(record, actor, report, {row.organisation_id for row in rows})
        notify_organisations(record, actor, report.effects)
        keep_rows(record, rows)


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
