"""The charts of a population over time, which plans draw too."""
