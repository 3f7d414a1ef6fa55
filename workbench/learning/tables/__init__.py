"""From a study's trials to a table of features, one row a window."""
