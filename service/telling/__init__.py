"""What a story is made of: sentences, charts and pyramids. It knows no kind."""
