"""Filters, references and spectra on plain arrays."""
