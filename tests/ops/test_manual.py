import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
READERS = [
    "navmon/settings.py",
    "navmon/home.py",
    "navmon/gunicorn_config.py",
    "navmon/embedded/up.py",
]


def test_the_manual_lists_exactly_the_settings_that_are_read():
    source = "".join((ROOT / name).read_text() for name in READERS)
    read = re.findall(r'(?:env\.\w+|environ\.get)\(\s*"([A-Z_]+)"', source)
    table = (ROOT / "docs/operation.md").read_text().split("## Settings")[1].split("\n## ")[0]
    assert set(re.findall(r"`([A-Z]+_[A-Z_]+)`", table)) == set(read)
