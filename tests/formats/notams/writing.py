"""Made-up NOTAMs for a made-up aerodrome."""

from datetime import UTC, datetime


def notam(
    text="ILS RWY 26 U/S",
    *,
    code="QICAS",
    number="A0101/25",
    action="NOTAMN",
    airport="ZZAA",
    start="2503030800",
    end="2503031200",
    schedule=None,
):
    times = f"B) {start}" + (f" C) {end}" if end else "") + (f"\nD) {schedule}" if schedule else "")
    return (
        f"({number} {action}\nQ) ZZZZ/{code}/I/NBO/A/000/999/5000N00800E005\n"
        f"A) {airport} {times}\nE) {text})\n"
    )


def march(day, clock="0000"):
    """An instant in March 2025, whose 3rd is a Monday."""
    return datetime(2025, 3, day, int(clock[:2]), int(clock[2:]), tzinfo=UTC)
