"""A plan beside the one that it continues: what came, what is committed, and what has moved."""
