"""A user's function as a forecaster of every job: the frames that it is given, and the checks of its answer."""
