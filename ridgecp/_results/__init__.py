"""Labelled results: the one place where labels go back on."""
