"""Cuts the work into waves, runs them here or on Dask, and shares out the time."""
