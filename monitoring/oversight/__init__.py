"""The regulator's queue and the monthly review."""
