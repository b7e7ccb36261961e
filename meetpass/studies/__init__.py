"""What-if studies: cases simulated with the same random numbers, and their differences."""
