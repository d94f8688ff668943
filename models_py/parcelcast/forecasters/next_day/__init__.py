"""The default model of the next-day job, and its baseline."""
