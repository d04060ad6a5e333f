"""Traffic matrices and flow records."""
