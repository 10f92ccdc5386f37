"""Many series at once: which features form each, how long to resample, and where to run."""
