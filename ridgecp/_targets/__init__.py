"""What may change. Each kind of change is a `Target`."""
