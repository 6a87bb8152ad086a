"""Pictures, animations and the report."""
