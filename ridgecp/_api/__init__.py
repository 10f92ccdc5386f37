"""The public functions and results, which join all the other parts."""
