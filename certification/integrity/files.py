"""Reads and writes analysis files, and holds the examples and the blank analysis."""

import json
from functools import cache
from importlib.resources import files
from typing import IO, Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from navmon.errors import Missing, Refusal
from navmon.stats.integrity.analysis import Analysis, as_document, parse_analysis

MAX_FILE_BYTES = 4 * 2**20

# The smallest valid analysis. Its rate of 1 keeps an unfinished draft from looking safe.
BLANK = {
    "title": "New analysis",
    "window_seconds": 30,
    "checks": [{"name": "monitor", "interval_hours": 168}],
    "hazard": {
        "gate": "or",
        "name": "False guidance is radiated",
        "inputs": [{"name": "First failure", "rate_per_million_hours": 1, "exposure": "monitor"}],
    },
}


@cache
def examples() -> dict[str, Analysis]:
    folder = files(__package__) / "examples"
    return {
        file.name.removesuffix(".json"): parse_analysis(json.loads(file.read_bytes()))
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".json")
    }


def example(name: str) -> Analysis:
    if name not in examples():
        raise Missing(f"There is no such example. They are {', '.join(examples())}.")
    return examples()[name]


def read_file(file: IO[bytes]) -> Any:
    content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise Refusal(file=f"The file is over {MAX_FILE_BYTES // 2**20} MB.")
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        place = f"Line {error.lineno}, column {error.colno}"
        raise Refusal(file=f"{place}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise Refusal(file="The JSON is nested too deeply.") from None
    except ValueError:
        raise Refusal(file="This is not a JSON text file.") from None


def download(analysis: Analysis, name: str) -> HttpResponse:
    content = json.dumps(as_document(analysis), indent=2, ensure_ascii=False) + "\n"
    disposition = content_disposition_header(True, f"{slugify(name)}.json") or ""
    return HttpResponse(content, "application/json", headers={"Content-Disposition": disposition})
