import getpass
import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from navmon.accounts import services
from navmon.accounts.access import Actor
from navmon.accounts.models import Role, User
from navmon.errors import Refusal


class Command(BaseCommand):
    help = "Create a user, and the organisation if it is new. Run again, it adds a role."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", required=True, choices=[*Role.values, services.ADMIN])
        parser.add_argument("--org", metavar="CODE", help="needed for every role but admin")
        parser.add_argument("--email", default="", help="for notifications and password resets")
        parser.add_argument(
            "--token", action="store_true", help="ask for no password, and print an API token"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        name, role, org = options["name"], options["role"], options["org"]
        if role != services.ADMIN and not org:
            raise CommandError(f"A {role} belongs to an organisation. Name it with --org CODE.")
        is_new = not User.objects.filter(username=name).exists()
        password = _ask_password() if is_new and not options["token"] else None
        actor = Actor.system()
        try:
            with transaction.atomic():
                user = services.grant_role(
                    actor=actor,
                    username=name,
                    role=role,
                    organisation_code=org,
                    password=password,
                    email=options["email"],
                )
                where = "" if role == services.ADMIN else f" of {org}"
                lines = [f"{user.username} is now {role}{where}."]
                if options["token"]:
                    key = services.issue_token(actor=actor, user=user, name="from adduser")
                    lines += ["The API token, which is shown only this once:", key]
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        self.stdout.write("\n".join(lines))


def _ask_password() -> str:
    if not sys.stdin.isatty():
        if password := sys.stdin.readline().rstrip("\r\n"):
            return password
        raise CommandError("No password came on standard input. Give one, or use --token.")
    password = getpass.getpass("Password: ")
    if password != getpass.getpass("Password again: "):
        raise CommandError("The two passwords differ.")
    return password
