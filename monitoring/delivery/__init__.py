"""Subscriptions, and sending notifications to them by email and signed webhook."""
