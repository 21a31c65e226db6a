"""`python -m mse` is the `mse` command."""

from mse.cli.app import start

if __name__ == "__main__":
    start()
