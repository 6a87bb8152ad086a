"""From an assembled mechanism to the program of each kernel."""
