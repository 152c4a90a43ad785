"""A regulator's decisions to keep, recategorise, suspend or restore a facility."""
