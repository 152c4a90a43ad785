"""Reads ICAO-format NOTAMs and compares what they publish with the log. Needs no Django."""
