"""Files in and out: readers for data, and saved results."""
