"""Continuity-of-service monitoring for landing systems."""
