"""Reconciliation of the log with published NOTAMs."""
