"""Equipment types, facilities, the event log, the recompute mark, the queue and the outbox."""
