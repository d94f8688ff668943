"""Turn a forecaster's errors on earlier folds into sample paths, which are possible futures of all sites and days.

`past_errors` collects the errors. `error_model` measures their size and shape, and `correlation` how they move
together. `distribution` applies both to the days of a forecast, and `paths` draws from the result.
"""
