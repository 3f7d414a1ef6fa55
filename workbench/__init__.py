"""EEG Workbench."""
