import os
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.urls import reverse

from navmon.accounts import setup_link
from navmon.embedded import parts
from navmon.errors import Refusal


class Command(BaseCommand):
    help = (
        "Print a link that makes the first administrator, while there is no user. "
        f"It works once, within {setup_link.LIFETIME_HOURS} hours. Earlier links stop working."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--if-needed",
            action="store_true",
            help="if there is a user already, print nothing and do not fail",
        )

    def handle(self, *args: Any, if_needed: bool, **options: Any) -> None:
        try:
            key = setup_link.issue_key()
        except Refusal as refusal:
            if if_needed:
                return
            raise CommandError(f"{refusal} To add a login, use `navmon adduser`.") from refusal
        self.stdout.write(f"{_site_url()}{reverse('setup')}?key={key}")


def _site_url() -> str:
    """NAVMON_URL if it is set. Otherwise a running `navmon up` knows its port best."""
    if os.environ.get("NAVMON_URL"):
        return settings.NAVMON_URL
    return parts.read_record(settings.NAVMON_HOME).get("url", settings.NAVMON_URL)
