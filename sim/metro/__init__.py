"""A metro in SimPy: trains run a timetable over shared track, and passengers ride them."""
