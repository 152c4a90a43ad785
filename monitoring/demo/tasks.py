from django.conf import settings

from monitoring.demo.feeds import continue_live_feed
from navmon.celery import app


@app.task(name="monitoring.tasks.continue_demo_feed")
def continue_demo_feed() -> None:
    if settings.NAVMON_DEMO:
        continue_live_feed()
