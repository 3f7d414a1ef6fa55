"""Text tables and workbooks: from cells to samples, times and labels."""
