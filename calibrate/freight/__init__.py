"""Running times against traffic, yard times against workload, and slack for a freight plan."""
