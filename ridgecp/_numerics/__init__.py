"""Array-only numerics: nothing here imports xarray, pandas or matplotlib."""
