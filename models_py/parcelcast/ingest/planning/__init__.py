"""Read what planners supply: adjustments, as lists or as overtyped sheets, resources, and the capacities of groups."""
