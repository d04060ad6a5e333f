"""The config file, for the commands and the daemon."""
