"""`python -m mse` is the `mse` command."""

from mse._cli.app import start

if __name__ == "__main__":
    start()
