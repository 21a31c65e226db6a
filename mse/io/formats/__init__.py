"""A folder for each format. `registry` lists those of data files, and `fits.files` those of fits."""
