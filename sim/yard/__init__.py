"""The yard simulator: cars through yards, and trains between them on the line simulator."""
