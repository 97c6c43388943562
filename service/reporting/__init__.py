"""What a narrative is made of: sentences, charts and pyramids. It knows no kind."""
