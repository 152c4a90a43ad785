"""The Celery application, configured from the settings that begin with `CELERY_`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "navmon.settings")

app = Celery("navmon")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
