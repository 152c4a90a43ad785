"""One file with all that a status rests on, and its check."""
