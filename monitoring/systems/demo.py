from navmon.accounts.access import Actor


def load(*, maintainer: Actor, regulator: Actor) -> None:
    """Adds this app's part of the made-up fleet."""
