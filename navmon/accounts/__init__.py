"""Organisations, roles, tokens, and the history of who changed what."""
