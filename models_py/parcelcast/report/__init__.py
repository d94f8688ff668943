"""Turn the published tables into files for people: the planner's HTML report and spreadsheets."""
