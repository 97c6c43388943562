"""Step 3: read the figures by the layout, and make schedules of them."""
