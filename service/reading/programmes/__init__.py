"""Tables of programmes, which have a row for each stream and not for each age."""
