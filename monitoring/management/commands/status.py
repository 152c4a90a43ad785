import csv
import json
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from monitoring.status.concern_texts import CONCERNS, in_order
from monitoring.status.selectors import pictures_of, status_object
from monitoring.status.serializers import StatusSerializer
from navmon import clock
from navmon.formats.spreadsheets.writing import guard
from navmon.records.models import Facility
from navmon.stats.monitor import STATES
from navmon.web import wording


class Command(BaseCommand):
    help = "Show every facility's status, computed from the log."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", metavar="TIME", help="such as 2025-03-01T10:00:00Z")
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            as_of = clock.parse(options["as_of"]) if options["as_of"] else clock.now()
        except ValueError as error:
            raise CommandError(f"--as-of: {error}") from None
        statuses = [
            status_object(each.facility, as_of, each.status, concerns=each.concerns)
            for each in pictures_of(Facility.objects.order_by("code"), as_of)
        ]
        if options["format"] == "json":
            self.stdout.write(json.dumps(statuses, indent=2))
        elif options["format"] == "csv":
            writer = csv.DictWriter(self.stdout, StatusSerializer.Meta.fields, lineterminator="\n")
            writer.writeheader()
            writer.writerows(
                each | {"facility": guard(each["facility"]), "concerns": " ".join(each["concerns"])}
                for each in statuses
            )
        elif statuses:
            self.stdout.write(f"As of {clock.readable(as_of)}\n{_table(statuses)}")
            for code in in_order(code for each in statuses for code in each["concerns"]):
                self.stdout.write(f"{code}: {CONCERNS[code].explanation}")
        else:
            self.stdout.write("There are no facilities yet. Add some with: navmon import")


def _table(statuses: list[dict[str, Any]]) -> str:
    rows = [
        (
            "Facility",
            "State",
            "Category",
            "MTBO",
            "Alert",
            "Target",
            "Outages",
            "Signal",
            "Concerns",
        )
    ]
    rows += [
        (
            status["facility"],
            status["state"],
            status["category"] or wording.NONE,
            wording.hours(status["mtbo_hours"]),
            wording.hours_needed(status["alert_hours"]),
            wording.hours_needed(status["target_hours"]),
            str(status["outages"]),
            "on" if status["radiating"] else "off",
            " ".join(status["concerns"]),
        )
        for status in sorted(statuses, key=lambda status: STATES.index(status["state"]))
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, "<<<>>>><<", widths, strict=True)
        ).rstrip()
        for row in rows
    )
