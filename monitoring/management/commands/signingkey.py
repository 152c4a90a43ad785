from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from certification.certificates.services.signing_keys import current_key, replace_key
from navmon.accounts.access import Actor
from navmon.errors import Refusal


class Command(BaseCommand):
    help = "Print the public key that checks this installation's dossiers, or replace the key."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--replace",
            action="store_true",
            help="make a new key and print it; earlier public keys stay on the Signing key page",
        )
        parser.add_argument("--reason", default="", help="why it is replaced; every user sees this")

    def handle(self, *args: Any, replace: bool, reason: str, **options: Any) -> None:
        if replace != bool(reason):
            raise CommandError("Give --replace and --reason together.")
        try:
            key = replace_key(actor=Actor.system(), reason=reason) if replace else current_key()
        except Refusal as refusal:
            raise CommandError(refusal) from None
        self.stdout.write(key.public_key)
