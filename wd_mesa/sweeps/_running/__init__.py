"""Running a sweep: cutting it into chunks, sending these to workers, and building the rows."""
