"""The holiday-peak job. Frames in, frames out; one file for each forecaster."""
