"""The trials of a recording: cutting them into epochs, and where each came from."""
