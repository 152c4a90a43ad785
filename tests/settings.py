"""The product's settings, on a throw-away data folder and with nothing sent anywhere."""

import atexit
import os
import secrets
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="navmon-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["NAVMON_HOME"] = _home

from navmon.settings import *  # noqa: E402, F403
from navmon.settings import DATABASES  # noqa: E402

# Several runs may share one external server.
DATABASES["default"]["TEST"] = {"NAME": f"test_navmon_{secrets.token_hex(4)}"}

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
NAVMON_SENDS_EMAIL = True

# Queued tasks go nowhere, unless a test asks for the `worker` fixture.
CELERY_BROKER_URL = "memory://"
CELERY_TASK_ALWAYS_EAGER = False

# Or each test client would index every static file as it starts.
WHITENOISE_AUTOREFRESH = True
