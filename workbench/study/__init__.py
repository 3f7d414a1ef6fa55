"""The BIDS folder on disk."""
