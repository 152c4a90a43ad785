from monitoring.models.delivery import Delivery, Subscription
from monitoring.models.reviews import Review
from monitoring.models.status import Breach, Heartbeat, Status

__all__ = ["Breach", "Delivery", "Heartbeat", "Review", "Status", "Subscription"]
