"""One module for each section of the report. A section's template in templates/sections/ has the same name."""
