from typing import Any

from django.core.management.base import BaseCommand

from monitoring.reviews.notices import watch_reviews
from monitoring.status.recompute import recompute_all
from navmon.web.wording import count


class Command(BaseCommand):
    help = "Bring every stored status up to date, and return when that is done."

    def handle(self, *args: Any, **options: Any) -> None:
        done = recompute_all()
        watch_reviews()
        self.stdout.write(f"Recomputed {count(done, 'facility', 'facilities')}.")
