"""Null distributions: the paper's Gaussian limit, and our permutations and block signs."""
