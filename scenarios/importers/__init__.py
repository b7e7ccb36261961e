"""Turn files of other formats into scenarios."""
