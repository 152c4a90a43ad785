"""What an import did, or would do. It is kept as JSON, and shown by page, API and command."""

from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any

from navmon import clock
from navmon.formats.spreadsheets import Problem, Row, TableReader, limits
from navmon.formats.spreadsheets.cells import shown
from navmon.formats.spreadsheets.problems import place
from navmon.formats.spreadsheets.rows import BadRow
from navmon.formats.spreadsheets.shape import shape_of
from navmon.web.wording import count

SAMPLE_ROWS = 50
EXAMPLES = 20
LISTED_FACILITIES = 100
_SAMPLE_CHARACTERS = 200


@dataclass
class Effect:
    """On one facility. The figures before are empty for a new one."""

    facility: str
    organisation_id: int
    state_before: str | None
    state_after: str
    outages_before: int | None
    outages_after: int
    mtbo_hours_before: float | None
    mtbo_hours_after: float | None
    created: int = 0
    closed: int = 0
    withdrawals: int = 0
    hidden: int = 0  # outages that no longer count, or never will


@dataclass
class Report:
    rows: int = 0
    created: int = 0
    closed: int = 0
    duplicates: int = 0
    certificates: int = 0
    overlaps: int = 0
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    duplicate_rows: list[str] = field(default_factory=list)
    overlapping_rows: list[str] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    sample: list[dict[str, Any]] = field(default_factory=list)
    # What the user can change.
    sheets: list[str] = field(default_factory=list)
    sheets_read: list[str] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)
    words: list[dict[str, str]] = field(default_factory=list)
    # What an undo needs.
    batch_id: int | None = None
    closings: list[tuple[int, str, int]] = field(default_factory=list)  # id, end, fingerprint
    certificate_ids: list[int] = field(default_factory=list)
    # Further counts, and what the page shows of them.
    facilities: int = 0  # that a log created
    updated: int = 0
    merged: int = 0
    left_out: int = 0
    set_aside: int = 0
    set_aside_before: int = 0  # bad rows that an earlier import has, and that are not kept again
    set_aside_rows: list[Problem] = field(default_factory=list)  # the first few
    new_facilities: list[dict[str, Any]] = field(default_factory=list)
    shape: str = ""
    recalled: bool = False  # answers for an earlier file of this shape were used
    # Only while the import runs.
    unused: list[tuple[str, str]] = field(default_factory=list)  # a facility's code, and what
    bad_rows: list[BadRow] = field(default_factory=list)
    owners: dict[int, int] = field(default_factory=dict)  # organisation → facilities in the file
    has_new_organisation: bool = False

    @property
    def changes_anything(self) -> bool:
        counts = (self.created, self.closed, self.certificates, self.facilities, self.updated)
        return any(counts) or bool(self.set_aside)

    @property
    def has_questions(self) -> bool:
        return any(problem.proposal for problem in self.problems)

    @property
    def is_full_of_problems(self) -> bool:
        return len(self.problems) >= limits.PROBLEMS

    def add_row(self, row: Row) -> None:
        self.rows += 1
        if self.rows <= SAMPLE_ROWS:
            values = {name: _plain(value) for name, value in row.values.items()}
            self.sample.append({"sheet": row.sheet, "row": row.number, "values": values})

    def add_duplicate(self, row: Row) -> None:
        self.duplicates += 1
        if self.duplicates <= EXAMPLES:
            self.duplicate_rows.append(place(row.sheet, row.number))

    def add_refusal(
        self,
        reader: TableReader,
        row: Row,
        errors: dict[str, list[str]],
        *,
        set_aside: bool = False,
    ) -> None:
        """A service's refusal, in the file's own rows and columns."""
        problems = []
        for name, messages in errors.items():
            column = reader.column_label(row.sheet, name) if name in reader.schema.fields else ""
            problems.append(Problem(" ".join(messages), row.number, column, row.sheet))
        if set_aside:
            values = dict(row.values)
            values["facilities"] = [values.pop("facility", "") or values.get("code", "")]
            cause = " ".join(problem.cause for problem in problems)
            self.bad_rows.append(BadRow(replace(problems[0], cause=cause), values))
        elif not self.is_full_of_problems:
            self.problems += problems

    def add_cells(self, reader: TableReader) -> None:
        """Gives each problem and each bad row the cells of its row."""
        self.problems = reader.with_cells(self.problems)
        located = reader.with_cells([row.problem for row in self.bad_rows])
        pairs = zip(located, self.bad_rows, strict=True)
        self.bad_rows = [BadRow(problem, row.values) for problem, row in pairs]

    def describe_new_facilities(self, facilities: list[dict[str, Any]]) -> None:
        self.new_facilities = [
            {name: _plain(value) for name, value in fields.items()}
            for fields in facilities[:LISTED_FACILITIES]
        ]

    def describe_file(self, reader: TableReader) -> None:
        self.remarks = reader.remarks() + self.remarks
        self.left_out = reader.left_out
        self.shape = shape_of(reader.sheets, reader.schema)
        self.sheets = reader.sheet_names
        self.sheets_read = [layout.sheet.name for layout in reader.layouts if layout.sheet.name]
        columns = {
            column.label: column
            for layout in reader.layouts
            for column in layout.columns
            if column.titled or column.samples
        }
        self.columns = [
            {
                "label": label,
                "field": column.field,
                "samples": [_plain(each.removesuffix(" 00:00:00")) for each in column.samples],
            }
            for label, column in columns.items()
        ]
        unknown = {seen: ("", nearest) for seen, nearest in reader.unknown_words.items()}
        read = {
            (name, shown(cell)): (value, "") for (name, cell), value in reader.words_read.items()
        }
        self.words = [
            {"field": name, "word": word, "value": value, "nearest": nearest}
            for (name, word), (value, nearest) in (unknown | read).items()
            if len(word) <= _SAMPLE_CHARACTERS
        ]

    def as_json(self) -> dict[str, Any]:
        kept = asdict(replace(self, bad_rows=[], owners={}, unused=[]))
        del kept["bad_rows"], kept["owners"], kept["has_new_organisation"], kept["unused"]
        return storable(kept)


def summary(table: str, report: dict[str, Any]) -> str:
    """Such as `12 new events, 3 duplicates left out`."""
    noun = ("new event", "") if table == "events" else ("new facility", "new facilities")
    parts = [count(report["created"], *noun)]
    for name, one, many, done in [
        ("facilities", "new facility", "new facilities", ""),
        ("updated", "facility", "facilities", " updated"),
        ("closed", "open event", "", " closed"),
        ("certificates", "certificate", "", ""),
        ("duplicates", "duplicate", "", " left out"),
        ("merged", "row", "", " merged into others"),
        ("left_out", "row", "", " ignored"),
        ("set_aside", "row", "", " set aside"),
    ]:
        if report.get(name):
            parts.append(count(report[name], one, many) + done)
    return ", ".join(parts)


def can_set_aside(report: dict[str, Any]) -> bool:
    """Whether to offer it: some rows are bad whatever the answers, and no more than are good."""
    bad = {
        (problem["sheet"], problem["row"])
        for problem in report["problems"]
        if problem.get("cells") and not problem.get("proposal")
    }
    return 0 < len(bad) <= report["rows"] and len(report["problems"]) < limits.PROBLEMS


def file_name(name: str) -> str:
    return storable(name)[-255:]


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return clock.iso(value)
    return value[:_SAMPLE_CHARACTERS] if isinstance(value, str) else value


def storable(value: Any) -> Any:
    """PostgreSQL's JSON takes neither null characters nor halves of a surrogate pair."""
    if isinstance(value, str):
        return value.replace("\0", "").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {storable(name): storable(item) for name, item in value.items()}
    return [*map(storable, value)] if isinstance(value, list | tuple) else value
