"""How much of a file of NOTAMs the reader resolves, with a seeded sample to check by eye.

Run: python -m benchmarks.notam_coverage FILE
"""

import random
import sys
from pathlib import Path

from navmon.formats.notams.decoding import decode
from navmon.formats.notams.reader import read_notams

UNSERVICEABILITY = ("QICAS", "QILAS", "QIGAS")
SAMPLE = 30


def main(path: str) -> None:
    reading = read_notams(decode(Path(path).read_bytes()))
    resolved = [each for each in reading.notices if each.message.code in UNSERVICEABILITY]
    listed = [
        each for each in reading.unread if each.message and each.message.code in UNSERVICEABILITY
    ]
    for notice in random.Random(1).sample(resolved, min(SAMPLE, len(resolved))):
        print(reading.passages[notice.message].text)
        print(
            "  →",
            ", ".join(
                f"{each.runway} {each.subsystem} {each.condition}" for each in notice.effects
            ),
        )
        print(
            "  →",
            ", ".join(f"{start:%y%m%d%H%M}-{end:%y%m%d%H%M}" for start, end in notice.periods),
        )
    for unread in listed:
        print(f"Line {unread.line}: {unread.reason}")
    print(f"Unserviceability: {len(resolved)} resolved, {len(listed)} listed.")
    print(f"All: {len(reading.notices)} resolved, {len(reading.unread)} listed.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
