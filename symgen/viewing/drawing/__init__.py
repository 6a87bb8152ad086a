"""Pictures of a mechanism. One sketch serves both matplotlib and the report's viewer."""
