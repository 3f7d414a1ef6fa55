"""The analyses that a study keeps: results, comparisons, sweeps and models."""
