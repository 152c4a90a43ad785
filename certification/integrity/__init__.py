"""Integrity analyses, periodic checks and observed failure rates."""
