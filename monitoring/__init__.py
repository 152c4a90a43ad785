"""Status, breaches, oversight, notifications, reports and the demo."""
