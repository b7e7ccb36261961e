"""LinTim data sets: stops, edges, demand, a pool of lines and a line concept."""
