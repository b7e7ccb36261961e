"""The sentences, charts and pages of metro scenarios."""
