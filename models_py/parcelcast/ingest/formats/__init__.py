"""File formats, sheets and queries. Each gives a grid of text, so that one parser serves them all."""
