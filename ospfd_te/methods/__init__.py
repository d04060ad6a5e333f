"""The papers' other methods: tabu search, exact methods, path design and generators."""
