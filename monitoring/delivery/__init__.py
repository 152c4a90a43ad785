"""Sends what the outbox owes, by email and signed webhook."""
