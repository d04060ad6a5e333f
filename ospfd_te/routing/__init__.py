"""The compiled engine: shortest paths, ECMP loads, incremental updates and RED losses."""
