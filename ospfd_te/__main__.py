"""`python -m ospfd_te`."""

from ospfd_te.cli.main import program

if __name__ == "__main__":
    program()
