"""Block diagrams and planning sums."""
