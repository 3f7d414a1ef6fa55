"""Public emotion data sets, in their own file layouts."""
