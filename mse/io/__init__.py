"""Users' files: opening, decoding and writing them safely, and reading their tables."""
