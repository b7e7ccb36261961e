"""The sentences, charts and pages of freight scenarios."""
