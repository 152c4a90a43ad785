from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from monitoring.dossier.verify import UnreadableDossier, verify
from navmon.web.wording import count


class Command(BaseCommand):
    help = "Recompute a dossier from its records. Exits with 0 if it agrees, and with 1 if not."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("dossier", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["dossier"]
        try:
            verification = verify(path.read_bytes())
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        except UnreadableDossier as error:
            raise CommandError(f"Cannot verify {path}. {error}") from None
        for line in verification.differences + verification.notes:
            self.stdout.write(line)
        if verification.differences:
            differing = count(len(verification.differences), "figure differs", "figures differ")
            raise CommandError(
                f"The dossier of {verification.subject} does not agree: {differing}."
            )
        checked = count(verification.checked, "figure")
        self.stdout.write(
            f"The dossier of {verification.subject} agrees: {checked} follow from its records. "
            "This does not show that the records are complete."
        )
