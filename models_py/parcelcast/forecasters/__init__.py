"""The default models, with their members and baselines. Each folder holds a different statistical model."""
