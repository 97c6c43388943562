"""Step 1: turn a file's bytes into sheets of cells."""
