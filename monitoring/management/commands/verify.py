from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.core.management.base import BaseCommand, CommandError, CommandParser

from monitoring.dossier.signature import read_key
from monitoring.dossier.verify import UnreadableDossier, verify
from navmon.web.wording import count


class Command(BaseCommand):
    help = "Recompute a dossier from its records. Exits with 0 if it agrees, and with 1 if not."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("dossier", type=Path)
        parser.add_argument(
            "--key",
            help="the installation's public key, or a file that holds it; the dossier must be "
            "signed with it, and unchanged",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["dossier"]
        # An empty key, as from a shell variable that is not set, must not switch the check off.
        key = None if options["key"] is None else _public_key(options["key"])
        try:
            verification = verify(path.read_bytes(), key)
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        except UnreadableDossier as error:
            raise CommandError(f"Cannot verify {path}. {error}") from None
        for line in verification.differences + verification.notes:
            # The file's text must not be able to move the cursor or start a line of its own.
            self.stdout.write("".join(each if each.isprintable() else " " for each in line))
        if verification.differences:
            differing = count(len(verification.differences), "figure differs", "figures differ")
            raise CommandError(
                f"The dossier of {verification.subject} does not agree: {differing}."
            )
        if key is not None:
            self.stdout.write("It is signed with this key, and has not changed since.")
        checked = count(verification.checked, "figure")
        self.stdout.write(
            f"The dossier of {verification.subject} agrees: {checked} follow from its records. "
            "This does not show that the records are complete."
        )


def _public_key(given: str) -> Ed25519PublicKey:
    try:
        return read_key(given)
    except ValueError as error:
        form = str(error)
    try:
        return read_key(Path(given).read_bytes())
    except OSError as error:
        raise CommandError(
            f"--key is neither a key nor a file that can be read ({error.strerror}). {form}"
        ) from None
    except ValueError:
        raise CommandError(f"{given} holds no public key. {form}") from None
