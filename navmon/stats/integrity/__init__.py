"""Fault trees, and what follows from them (EUR Doc 016; the FAA's GRN-27 analysis)."""
