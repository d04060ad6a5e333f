"""`python -m ospfd_te`."""

from ospfd_te.cli.main import main

if __name__ == "__main__":
    main()
