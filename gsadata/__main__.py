"""``python -m gsadata``."""

from gsadata.cli import main

if __name__ == "__main__":
    main()
