"""Finding the code and data that user classes reach, and hashing them to detect changes."""
