"""Built-in countries."""
