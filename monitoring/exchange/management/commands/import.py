import shlex
from argparse import ArgumentTypeError
from collections import defaultdict
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser, OutputWrapper

from monitoring.exchange.effects import listed
from monitoring.exchange.models import Import
from monitoring.exchange.options import FLAGS, as_arguments
from monitoring.exchange.report import EXAMPLES, Report, can_set_aside, file_name, storable, summary
from monitoring.exchange.selectors import import_for
from monitoring.exchange.services.loading import load
from monitoring.exchange.services.undo import undo_import
from navmon.accounts.access import Actor
from navmon.errors import Refusal
from navmon.formats.spreadsheets.options import (
    CLOCK_NUMBERS,
    DATE_ORDERS,
    DECIMAL_MARKS,
    DURATION_UNITS,
    MISSING_ENDS,
    SAME_DAY,
    STRUCK_ROWS,
    with_answers,
)
from navmon.formats.spreadsheets.questions import proposals
from navmon.records.models.facilities import LONGEST_HOURS
from navmon.web import wording
from navmon.web.wording import count


def pair(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError(f"{text!r} has no = between two names")
    return name, value


def hours(text: str) -> float:
    if not 0 < float(text) <= LONGEST_HOURS:
        raise ArgumentTypeError(f"{text!r} is not a number of hours above 0")
    return float(text)


class Command(BaseCommand):
    help = "Import facilities or events from CSV, TSV, xlsx, xls or ods. It asks where in doubt."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("table", choices=[*Import.Table.values, "undo"])
        add("file", metavar="FILE", help="for undo, the number of the import")
        add("--org", metavar="CODE", default="", help="of the facilities; created if it is new")
        add("--dry-run", action="store_true", help="say what would happen, and store nothing")
        add("--timezone", metavar="ZONE", help="of times without an offset; by default UTC")
        add("--date-order", choices=DATE_ORDERS, help="where the file does not settle it")
        add("--decimal", choices=DECIMAL_MARKS, help="where the file does not settle it")
        add("--duration-unit", choices=list(DURATION_UNITS), help="of bare numbers")
        add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
        add("--kind", help="of the events for which the file gives none")
        add("--sheet", metavar="NAME", dest="sheets", action="append", help="read only these")
        repeated: dict[str, Any] = {"type": pair, "action": "append", "default": []}
        add("--column", metavar="HEADER=FIELD", help="FIELD may be `ignore`", **repeated)
        add("--word", metavar="FIELD:WORD=VALUE", help="such as kind:Fault=outage", **repeated)
        add("--facility", metavar="CODE", help="of every event, in a log that names none")
        add("--language", metavar="CODE", help="of month names with two meanings, such as hr")
        add("--clock-numbers", choices=CLOCK_NUMBERS, help="whether 0.15 is 00:15 or 03:36")
        add("--missing-end", choices=MISSING_ENDS, help="still going on, or with no downtime")
        add("--struck-rows", choices=STRUCK_ROWS, help="rows that are struck through")
        add("--same-day", choices=SAME_DAY, help="rows of one day that have no time")
        flag: dict[str, Any] = {"action": "store_true"}
        add("--fill-down", help="an empty facility or date repeats the one above", **flag)
        add("--as-is", help="go by English headers alone, with no checks for sense", **flag)
        add("--set-aside", help="store the good rows, and keep the others to be mended", **flag)
        add("--create-facilities", help="those that a log names; needs --org", **flag)
        add("--category", help="of new ILS and MLS facilities whose file gives none")
        add("--required-mtbo", metavar="HOURS", type=hours, help="likewise, of other aids")
        add("--in-service-from", metavar="DATE", help="likewise; a year will do")
        add("--certified", help="monitor new facilities from their start", **flag)
        add("--update", help="let a list change stored facilities; needs --reason", **flag)
        add("--reason", default="", help="for --update, and for undo")

    def handle(self, *args: Any, **given: Any) -> None:
        try:
            if given["table"] == "undo":
                self._undo(given["file"], given["reason"], given["dry_run"])
            else:
                self._import(given)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None

    def _undo(self, number: str, reason: str, dry_run: bool) -> None:
        if dry_run or not number.isdecimal():
            raise CommandError("Use: navmon import undo NUMBER --reason TEXT")
        actor = Actor.system()
        record = undo_import(actor=actor, record=import_for(actor, number), reason=reason)
        self._say(f"{record} is undone.")

    def _import(self, given: dict[str, Any]) -> None:
        actor, path = Actor.system(), Path(given["file"])
        words: dict[str, dict[str, str]] = defaultdict(dict)
        for name, value in given["word"]:
            field, _, word = name.partition(":")
            words[field][word] = value
        given |= {"columns": dict(given["column"]), "words": words}
        record = Import(
            table=given["table"],
            name=file_name(path.name),
            organisation=given["org"],
            options=storable({name: given[name] for name in FLAGS if given.get(name)}),
        )
        report = load(actor=actor, record=record, path=path, store=not given["dry_run"])
        if report.problems:
            self._list_problems(report)
            self._propose_command(record, report, given)
            raise CommandError(f"{count(len(report.problems), 'problem')}. Nothing was stored.")
        self._print(record, report, given["dry_run"])

    def _list_problems(self, report: Report) -> None:
        last = {str(problem.proposal): problem for problem in report.problems}
        for problem in report.problems:
            names = dict.fromkeys([*problem.proposal, *filter(None, [problem.option])])
            hint = f" [{'; '.join(FLAGS[name] for name in names)}]" if names else ""
            self._say(f"{problem}{hint}", self.stderr)
            if problem.proposal and problem is last[str(problem.proposal)]:
                proposed = as_arguments(problem.proposal)
                self._say(f"  {problem.question} Proposed: {proposed}", self.stderr)
        if report.has_questions and report.new_facilities:
            codes = [each["code"] for each in report.new_facilities]
            self._say(f"The new facilities would be: {listed(codes)}.", self.stderr)

    def _propose_command(self, record: Import, report: Report, given: dict[str, Any]) -> None:
        accepted = proposals(report.problems)
        if can_set_aside(report.as_json()):
            self._say("The bad rows can be set aside, and mended later on a page.", self.stderr)
            accepted |= {"set_aside": True}
        if (answers := with_answers(record.answers, accepted)) != record.answers:
            command = f"navmon import {record.table} {shlex.quote(str(given['file']))}"
            command += f" {as_arguments(answers)}{' --dry-run' * given['dry_run']}"
            self.stderr.write(f"\nCheck the proposals. To accept them all:\n  {command}\n\n")

    def _print(self, record: Import, report: Report, dry_run: bool) -> None:
        outcome = f"Stored as import {record.pk}" if record.pk else "Nothing new"
        outcome = "Dry run, nothing stored" if dry_run else outcome
        self._say(f"{outcome}: {summary(record.table, vars(report))}.")
        if report.facilities:
            self._say(
                f"New facilities: {listed([each['code'] for each in report.new_facilities])}."
            )
        for problem in report.set_aside_rows:
            self._say(f"Set aside: {problem}")
        if report.set_aside and record.pk:
            self._say("Mend or dismiss them on the page Import, under “Rows set aside”.")
        for remark in report.remarks:
            self._say(remark)
        if report.overlaps:
            self._say(f"{count(report.overlaps, 'overlap')}, such as:")
            for line in report.overlapping_rows[:5]:
                self._say(f"  {line}")
        if changes := [
            f"{each.facility} {each.state_before} -> {each.state_after}"
            for each in report.effects
            if each.state_before not in (None, each.state_after)
        ]:
            self._say(f"Changes of state: {listed(changes)}.")
        estimated = [each for each in report.effects if each.mtbo_hours_after is not None]
        for new in [each for each in estimated if each.state_before is None][:EXAMPLES]:
            self._say(f"{new.facility}: {new.state_after}, {wording.hours(new.mtbo_hours_after)}")
        for warning in report.warnings:
            self._say(f"Warning: {warning}")

    def _say(self, line: str, stream: OutputWrapper | None = None) -> None:
        """Replaces letters that the terminal lacks, so that a stored import cannot look failed."""
        stream = stream or self.stdout
        encoding = getattr(stream, "encoding", None) or "utf-8"
        printable = "".join(char if char.isprintable() else " " for char in line)
        stream.write(printable.encode(encoding, "backslashreplace").decode(encoding))
