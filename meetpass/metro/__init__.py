"""The steps of the loop for a metro, and their reports."""
