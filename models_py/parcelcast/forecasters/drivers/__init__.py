"""The driver model, which corrects a forecast from history, the baseline, in the peak, daily and next-day jobs.

Only a driver's surprise counts: its value, less what the baseline already allows for. The baseline's past errors are
regressed on past surprises, anew for each lead, with every past value as it was known at that lead. `conditions` does
that for drivers that multiply the volume, such as a promotion, and `amounts` for those that are a part of it, such as
bookings. `history` lays out the past for both, and `effects` reports what they did.
"""
