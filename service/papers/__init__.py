"""Reproduce a paper: run its set of requests, and set its printed values beside ours."""
