"""Readers of the files that users bring. `text` and `tables` open them; the rest give them meaning."""
