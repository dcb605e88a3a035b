"""Statistics of stored runs: summary, differences, crossings, densities and time series."""
