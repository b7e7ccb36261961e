"""The steps of a metro scenario, which join its simulator, fits, optimiser and reports."""
