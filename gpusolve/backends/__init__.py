"""The three back ends: `cuda` and `cpu`, which share a driver, and their NumPy `reference`."""
