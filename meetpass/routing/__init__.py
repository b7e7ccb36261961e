"""The steps of a routing scenario, which join its simulator, fits, optimiser and reports."""
