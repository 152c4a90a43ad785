"""Pagination for the API list of findings, which are computed and have no id."""

from bisect import bisect_right
from typing import Any

from rest_framework.pagination import Cursor as Position
from rest_framework.request import Request

from monitoring.notams.findings import Finding
from navmon.web.paging import Cursor


def _position(finding: Finding) -> str:
    """A sort key that puts the latest finding first."""
    code = finding.facility.code if finding.facility else ""
    return f"{10**12 - finding.start.timestamp():013.0f} {code} {finding.aid} {finding.type}"


class FindingCursor(Cursor):
    """Pages by position, so that logging the findings of one page skips none of the next."""

    _last: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        self.base_url = request.build_absolute_uri()
        findings = sorted(queryset, key=_position)
        cursor = self.decode_cursor(request)
        first = bisect_right(findings, str(cursor.position), key=_position) if cursor else 0
        stop = first + (self.get_page_size(request) or len(findings))
        if stop < len(findings):
            self._last = _position(findings[stop - 1])
            # Two organisations' findings can share a position.
            stop = bisect_right(findings, self._last, key=_position)
        return findings[first:stop]

    def get_next_link(self) -> str | None:
        position: Any = self._last  # text, though the stubs say a number
        return position and self.encode_cursor(Position(0, False, position))
