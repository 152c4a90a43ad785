"""Backing up and restoring the whole database, whatever tables it has."""
