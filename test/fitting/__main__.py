"""Run the fitting driver."""

from .driver import main

if __name__ == "__main__":  # Where workers are spawned, each imports this module.
    main()
