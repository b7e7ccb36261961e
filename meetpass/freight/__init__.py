"""The steps of a freight scenario, which join its simulator, fits, optimiser and reports."""
