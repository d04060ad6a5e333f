"""The verifier and path design. Shares no code with the engine."""
