"""What every job does alike: from this cutoff, what will these sites have on these dates?

Frames in, frames out. Nothing here knows a job or a model by name.
"""
