"""The binary formats, and what their readers share."""
