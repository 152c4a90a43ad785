from monitoring.feeds.services import thinning, watching
from navmon.celery import app


@app.task
def watch_feeds() -> None:
    watching.watch_silence()
    watching.watch_interlocked()
    watching.watch_maintenance()
    watching.watch_open_breaks()
    watching.watch_shares()


@app.task
def thin_signals() -> None:
    thinning.thin_signals()
