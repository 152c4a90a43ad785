"""Reliability block diagrams, flight-path reliability and maintenance planning calculators."""
