"""Each facility's status and breaches: recomputing, storing and showing them."""
