"""The computer's side: threads, compilation, limits, progress and safe writing."""
