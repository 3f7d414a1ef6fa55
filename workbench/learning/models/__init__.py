"""Trained models: their files, and their predictions on recordings."""
