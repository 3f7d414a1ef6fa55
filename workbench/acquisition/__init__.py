"""From a live source to a stored recording."""
