"""Modifications, and the return to service after a repair."""
