"""`python -m batchpower`."""

from batchpower.cli import main

if __name__ == "__main__":
    main()
