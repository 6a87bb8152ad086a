"""What is found along a motion: its efforts, limits and singularities, and its fastest timing."""
