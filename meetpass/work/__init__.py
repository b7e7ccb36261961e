"""Run pieces of work: here, on local processes or on a cluster, and never twice."""
