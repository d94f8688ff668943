"""Read each file format, sheet or query into a grid of text, so that one parser serves them all."""
