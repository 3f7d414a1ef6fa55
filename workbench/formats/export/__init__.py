"""Writing a recording in the formats that other programs read."""
