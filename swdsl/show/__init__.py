"""A checked schedule for people: as a table, a picture, a DataFrame or a notebook's display."""
