"""`replay`: the daemon over past traffic."""
