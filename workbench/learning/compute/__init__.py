"""Getting batch work done quickly: on every core or a cluster, and never twice."""
