"""The steps that every job shares in answering: from this cutoff, what volumes will these sites have on these dates?

Every step takes frames and returns frames. Nothing here knows a job or a model by name.
"""
