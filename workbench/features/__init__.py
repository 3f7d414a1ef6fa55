"""Numbers computed from windows of EEG, one module per family."""
