"""Problems and plans as frozen, validated data, with their readers and bundled examples."""
