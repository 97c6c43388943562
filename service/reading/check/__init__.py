"""Step 4: account for every figure, and test the reading against the file's own arithmetic."""
