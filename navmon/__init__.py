"""Continuity-of-service monitoring for landing systems."""

from navmon import old_names

old_names.install()
