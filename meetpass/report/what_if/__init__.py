"""The sentences and page of a comparison or a sweep."""
