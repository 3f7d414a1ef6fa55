"""EEG to tones, and audio output."""
