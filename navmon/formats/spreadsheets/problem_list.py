"""Collects what is wrong with a file's rows, and decides which rows can merely be set aside."""

from collections import Counter

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.problems import Problem, Unreadable
from navmon.formats.spreadsheets.rows import BadRow


class ProblemList:
    def __init__(self, *, set_aside: bool) -> None:
        self.problems: list[Problem] = []
        self.bad_rows: list[BadRow] = []
        self._set_aside = set_aside
        self._rows: Counter[str] = Counter()  # by topic
        self._first: dict[str, Problem] = {}

    def is_new(self, topic: str) -> bool:
        return topic not in self._first

    def ask(self, topic: str, problem: Problem) -> None:
        """Lists a problem that stops the import. Of one topic, only the first is listed."""
        if self.is_new(topic):
            self._first[topic] = problem
            self._add(problem)

    def add_row(self, topic: str, row: BadRow) -> None:
        """`topic` is the same for rows that one answer would mend, and otherwise empty."""
        if not self._set_aside:
            return self.ask(topic, row.problem) if topic else self._add(row.problem)
        self.bad_rows.append(row)
        if topic:
            self._rows[topic] += 1
            self._first.setdefault(topic, row.problem)
        if len(self.bad_rows) > limits.ROWS_SET_ASIDE:
            cause = f"more than {limits.ROWS_SET_ASIDE:,} rows are bad, too many to set aside"
            raise Unreadable([*self._listed(), Problem(cause)])
        return None

    def finish(self, good_rows: int) -> None:
        """Setting rows aside is for exceptions. What is wrong with most rows needs an answer."""
        if self.bad_rows and not good_rows:
            self.problems += self._listed()
        else:
            half = max(2, (good_rows + len(self.bad_rows)) / 2)
            self.problems += [self._first[topic] for topic, n in self._rows.items() if n >= half]

    def _listed(self) -> list[Problem]:
        """As they would be listed if none were set aside."""
        distinct = {
            repr(row.problem.proposal or row.problem): row.problem for row in self.bad_rows[::-1]
        }
        return sorted(distinct.values(), key=lambda each: each.row or 0)[: limits.PROBLEMS]

    def _add(self, problem: Problem) -> None:
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            raise Unreadable.because(f"reading stopped after {limits.PROBLEMS} problems")
