"""The sentences and page of a calibration to records."""
