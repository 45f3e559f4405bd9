"""`python -m entroscale` is the `entroscale` command."""

from entroscale.cli import main

if __name__ == "__main__":
    main()
