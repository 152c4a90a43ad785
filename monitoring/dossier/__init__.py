"""The dossier: one file with a facility's status and all its records, which can be verified."""
