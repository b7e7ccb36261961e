"""The sentences, charts and page of a capacity study."""
