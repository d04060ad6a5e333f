"""The unattended loop, and how it tells others what it does."""
