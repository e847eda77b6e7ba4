"""Which model is kept, what verdict it gets, and what there is to doubt."""
