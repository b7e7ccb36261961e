"""The steps of metro scenarios."""
