"""Which track projects to try, and which of them to build within a budget."""
