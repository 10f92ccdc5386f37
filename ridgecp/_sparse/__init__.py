"""Evidence for a shift in a few features. Ours."""
