"""Example requests. They are installed with the package, so that the page can offer them."""
