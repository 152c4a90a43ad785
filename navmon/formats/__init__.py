"""Readers and writers of files: bytes in, plain values out. No Django."""
