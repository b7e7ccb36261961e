"""Dwell and waiting times of a metro, fitted to records."""
