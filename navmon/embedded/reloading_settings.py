"""The settings of `navmon up --reload`: each request reads templates and static files from disk."""

from typing import Any

from navmon import settings as _normal
from navmon.settings import *  # noqa: F403

# Django caches templates unless the loaders are named, even when DEBUG is on.
_engine: dict[str, Any] = _normal.TEMPLATES[0]
_loaders = [
    "django.template.loaders.filesystem.Loader",
    "django.template.loaders.app_directories.Loader",
]
TEMPLATES = [{**_engine, "APP_DIRS": False, "OPTIONS": {**_engine["OPTIONS"], "loaders": _loaders}}]

WHITENOISE_AUTOREFRESH = True
WHITENOISE_MAX_AGE = 0  # or the browser would use its own copy for a minute
