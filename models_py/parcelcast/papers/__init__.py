"""A folder for each published method: its inputs, its models and its experiment."""
