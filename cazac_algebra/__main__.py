"""Run the `cazac` command line as `python -m cazac_algebra`."""

from .cli.main import main

if __name__ == "__main__":
    main()
