"""The search for every change, and the uncertainty of each location. Ours."""
