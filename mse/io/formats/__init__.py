"""A folder for each format that can be read, and in `registry` the one list of them."""
