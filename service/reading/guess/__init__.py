"""Step 2: guess a sheet's layout from its words and its shape."""
