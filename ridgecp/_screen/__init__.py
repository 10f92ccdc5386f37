"""Many series at once: `screen`, its workers, its result and its file."""
