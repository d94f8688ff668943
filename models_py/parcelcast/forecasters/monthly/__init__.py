"""The default model of the monthly job, and its baseline."""
