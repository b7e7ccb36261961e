"""Calibration: regressions that turn simulated or real records into the times used in planning."""
