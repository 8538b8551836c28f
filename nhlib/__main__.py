"""`python -m nhlib` is the `nhlib` command."""

from nhlib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
