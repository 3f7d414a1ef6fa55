"""The text that headsets' own programs write: each a plain table, plus what its reader knows."""
