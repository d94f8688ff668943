"""Published tables in, files for people out: the planner's report and spreadsheets."""
