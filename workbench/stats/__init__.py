"""Every p-value and interval. Each comes through the `design.Design` of its data."""
