"""The command line. A module imports heavy libraries inside its command, so that `--help` is quick."""
