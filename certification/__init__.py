"""Sequential tests, certificates, decisions, restoration and integrity."""
