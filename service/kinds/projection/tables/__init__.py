"""The tables of a population over time, which plans fill too."""
