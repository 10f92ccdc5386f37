"""Monitoring: learn the noise from a reference, and raise an alarm when new rows leave it."""
