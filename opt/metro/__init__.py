"""Metro service planning: how many trains each pattern gets."""
