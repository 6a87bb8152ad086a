"""From a real machine's log to its parameters, and the motion that makes a good log."""
