"""The fits of every kind: records go in, and the times to plan with come out."""
