"""Plan files, and the files of costs and paths that a plan can be asked for."""
