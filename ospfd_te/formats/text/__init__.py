"""What every reader shares: files as text, tables, documents, units, times and names."""
