from argparse import ArgumentTypeError
from collections import defaultdict
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from monitoring.exchange.effects import listed
from monitoring.exchange.models import Import
from monitoring.exchange.report import Report, file_name, storable, summary
from monitoring.exchange.selectors import import_for
from monitoring.exchange.services.loading import load
from monitoring.exchange.services.undo import undo_import
from navmon.accounts.access import Actor
from navmon.errors import Refusal
from navmon.formats.spreadsheets.options import DATE_ORDERS, DECIMAL_MARKS, DURATION_UNITS
from navmon.web.wording import count

# How to answer each of the reader's questions.
FLAGS = {
    "timezone": "--timezone ZONE",
    "date_order": "--date-order dmy|mdy",
    "decimal": "--decimal point|comma",
    "duration_unit": "--duration-unit hours|minutes",
    "encoding": "--encoding NAME",
    "kind": "--kind KIND, or --column HEADER=kind",
    "sheets": "--sheet NAME",
    "columns": "--column HEADER=FIELD",
    "words": "--word FIELD:WORD=VALUE",
    "organisation": "--org CODE",
}


def pair(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError(f"{text!r} has no = between two names")
    return name, value


class Command(BaseCommand):
    help = "Import facilities or events from CSV, TSV, xlsx, xls or ods, all or nothing."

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
        add("--reason", default="", help="for undo")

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
            for problem in report.problems:
                hint = f" [{FLAGS[problem.option]}]" if problem.option else ""
                self.stderr.write(f"{problem}{hint}")
            raise CommandError(f"{count(len(report.problems), 'problem')}. Nothing was stored.")
        self._print(record, report, given["dry_run"])

    def _print(self, record: Import, report: Report, dry_run: bool) -> None:
        outcome = f"Stored as import {record.pk}" if record.pk else "Nothing new"
        outcome = "Dry run, nothing stored" if dry_run else outcome
        self._say(f"{outcome}: {summary(record.table, vars(report))}.")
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
        for warning in report.warnings:
            self._say(f"Warning: {warning}")

    def _say(self, line: str) -> None:
        """A terminal that lacks a letter must not make a stored import look failed."""
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        printable = "".join(char if char.isprintable() else " " for char in line)
        self.stdout.write(printable.encode(encoding, "backslashreplace").decode(encoding))
