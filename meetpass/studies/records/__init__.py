"""Calibration on a railway's own records: the fit, its test, and tuning the simulator to them."""
