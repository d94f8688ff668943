"""The default models of every job, their members, and the baselines."""
