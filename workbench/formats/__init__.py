"""Readers and exporters, one module per format."""
