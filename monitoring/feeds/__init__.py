"""Signals from remote monitoring, alerts from Alertmanager, and refused messages."""
