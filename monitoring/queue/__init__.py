"""The regulator's queue: what goes into it, and acknowledging it."""
