"""Figures and charts for a period."""
