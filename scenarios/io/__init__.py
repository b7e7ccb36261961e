"""The one reader and writer of tables and settings, driven by their field definitions."""
