"""Equipment types, facilities, the event log, file readers, the queue and the outbox."""
