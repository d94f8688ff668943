"""The default model of the peak and the daily job, with its members and the baselines."""
