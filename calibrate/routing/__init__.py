"""Running times of trains on links, fitted to records."""
