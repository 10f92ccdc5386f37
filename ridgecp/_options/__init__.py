"""The arguments of the analyses: one table of them, and their validators."""
