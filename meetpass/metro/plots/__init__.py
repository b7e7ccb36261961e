"""Plots of a metro, each drawn on the axes that it is given."""
