"""Metro scenarios: segments, service patterns, passengers and plans."""
