"""Runs PostgreSQL and Valkey from the data folder, and starts and watches `navmon up`'s programs.

The settings import this package, so importing it must start nothing, and must need neither Django
nor the `embedded` extra.
"""

import importlib.util
from pathlib import Path


class ServiceError(Exception):
    """A service cannot start. The message is written for the operator."""


def package_folder(package: str, *, instead: str) -> Path:
    """Where a package of the `embedded` extra keeps its programs."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ServiceError(
            f"{instead} is not set and the embedded servers are not installed. "
            f"Set {instead}, or install navmon with its `embedded` extra."
        )
    return Path(spec.origin).parent
