"""Live sources of EEG behind one interface."""
