from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from navmon.backup.archive import BackupError
from navmon.backup.restore import restore


class Command(BaseCommand):
    help = "Read a backup, from this release or an earlier one, into a database without data."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="made by `navmon backup`")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = restore(file)
        except BackupError as error:
            raise CommandError(error) from error
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from error
        self.stdout.write(f"Restored {manifest.summary()}, as of {manifest.made_at}.")
