"""Results on their way out: saved whole, or as tables and JSON."""
