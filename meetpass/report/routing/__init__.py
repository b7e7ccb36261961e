"""The sentences, charts and pages of routing scenarios."""
