"""The sections of a plan's own page, which is its post-mortem once its days have passed."""
