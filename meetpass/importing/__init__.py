"""Turn other formats into scenarios."""
