"""A reader for each kind of file: volumes, capacities, drivers, and the attributes of sites."""
