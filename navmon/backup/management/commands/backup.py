from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from navmon.backup import catalogue
from navmon.backup.archive import BackupError
from navmon.backup.write import back_up


class Command(BaseCommand):
    help = "Write the whole database, history included, to one file. navmon may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="replaced if it exists")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = back_up(file)
        except BackupError as error:
            raise CommandError(error) from error
        except OSError as error:
            raise CommandError(f"Cannot write {file}: {error.strerror}.") from error
        self.stdout.write(f"Backed up {manifest.summary()} to {file}.")
        if not catalogue.tables_with_data():
            self.stderr.write("It holds no users or records. Check NAVMON_HOME and DATABASE_URL.")
