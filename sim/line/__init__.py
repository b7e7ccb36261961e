"""The line simulator: trains, signal blocks, sidings and a dispatcher on a network of links."""
