"""The step-by-step rollout, recovery and going back."""
