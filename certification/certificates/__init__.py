"""Certificates, the routes to one, and the evidence for approval."""
