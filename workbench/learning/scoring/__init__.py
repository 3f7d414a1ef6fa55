"""Splits, scores and their significance, and the results that a study keeps."""
