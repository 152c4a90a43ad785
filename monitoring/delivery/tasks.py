from monitoring.delivery.sending import deliver_due
from navmon.celery import app


@app.task(name="monitoring.tasks.deliver_notifications", soft_time_limit=120)
def deliver_notifications() -> None:
    deliver_due()
