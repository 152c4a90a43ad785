"""Status, breaches, oversight, notifications, reports and the demo."""

from navmon import old_names

old_names.install()
