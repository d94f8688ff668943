"""A module for each part of the report. A section's template in templates/sections/ has the section's name."""
