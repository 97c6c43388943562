"""The words on a population over time, which plans use too."""
