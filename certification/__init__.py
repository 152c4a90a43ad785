"""Sequential tests, certificates, decisions, restoration and integrity."""

from navmon import old_names

old_names.install()
