"""The backup file: a zip of `manifest.json` and each table in PostgreSQL's COPY text format.

It holds no schema, only the names of the migrations that build it. So it needs no pg_dump, and
opens on any version of PostgreSQL and in any later release of navmon.
"""

import json
from dataclasses import asdict, dataclass
from zipfile import ZipFile

FORMAT = "navmon-backup-1"
MANIFEST = "manifest.json"


class BackupError(Exception):
    """A backup cannot be made or restored. The message is written for the operator."""


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    rows: int


@dataclass(frozen=True)
class Manifest:
    made_at: str
    migrations: list[tuple[str, str]]
    tables: list[Table]
    sequences: dict[str, int]

    def summary(self) -> str:
        return f"{sum(table.rows for table in self.tables):,} rows in {len(self.tables)} tables"


def member_name(table: str) -> str:
    return f"tables/{table}.tsv"


def write_manifest(archive: ZipFile, manifest: Manifest) -> None:
    archive.writestr(MANIFEST, json.dumps({"format": FORMAT, **asdict(manifest)}, indent=1))


def read_manifest(archive: ZipFile) -> Manifest:
    try:
        fields = json.loads(archive.read(MANIFEST))
        if fields["format"] != FORMAT:
            raise BackupError(f"This release cannot read the format {fields['format']!r}.")
        return Manifest(
            made_at=fields["made_at"],
            migrations=[(app, name) for app, name in fields["migrations"]],
            tables=[Table(**table) for table in fields["tables"]],
            sequences=dict(fields["sequences"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise BackupError(f"{archive.filename} is not a navmon backup.") from error
