"""The monthly review, and confirming that a log is complete."""
