"""`python -m mse` is the `mse` command."""

from mse._cli.app import main

if __name__ == "__main__":
    main()
