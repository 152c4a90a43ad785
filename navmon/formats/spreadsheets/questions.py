"""Gathers all of a file's questions in one go, by reading it again with each proposal taken."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from navmon.formats.spreadsheets.options import with_answers
from navmon.formats.spreadsheets.problems import Problem

_MOST_READINGS = 12


def all_problems(
    read: Callable[[dict[str, Any]], Sequence[Problem]], options: Mapping[str, Any]
) -> list[Problem]:
    """Every question that can be known, and then what is wrong even with all proposals taken.

    `read` gives the problems under some options. It runs once for a file without questions.
    """
    options = dict(options)
    questions: list[Problem] = []
    for _ in range(_MOST_READINGS):
        problems = read(options)
        # A proposal that changes nothing was tried already, and did not help.
        new = [each for each in problems if with_answers(options, each.proposal) != options]
        if not new:
            break
        questions += new
        options = with_answers(options, proposals(new))
    return [*questions, *(each for each in problems if each not in questions)]


def proposals(problems: Sequence[Problem]) -> dict[str, Any]:
    """The options that accept them all."""
    found: dict[str, Any] = {}
    for problem in problems:
        found = with_answers(found, problem.proposal)
    return found
