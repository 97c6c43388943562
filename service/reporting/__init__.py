"""What a first page is made of: sentences, charts and pyramids. It knows no kind."""
