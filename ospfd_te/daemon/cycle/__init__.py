"""What the daemon does: read, plan, decide and push."""
