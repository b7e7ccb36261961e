"""The plots of freight reports, as free functions that draw on given axes."""
