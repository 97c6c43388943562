"""The narratives of a plan, a frontier and the levers."""
