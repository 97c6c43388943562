"""Limits on the time and memory that requests take in the API's process and its children."""
