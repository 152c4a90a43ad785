"""Keeps text in a CSV file from running as a spreadsheet formula, in a way that can be undone.

Text that already has apostrophes before such a sign gets one more, so `=1` and `'=1` stay apart.
"""

import re

_RISKY = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")


def guard(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
