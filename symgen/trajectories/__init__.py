"""What is found along a given motion: the efforts, and the singularities that it meets."""
