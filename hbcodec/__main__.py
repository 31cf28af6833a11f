"""`python -m hbcodec` is the command line."""

from hbcodec.cli.main import main

if __name__ == "__main__":
    main()
