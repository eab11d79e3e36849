"""`python -m dynunc`, for systems whose scripts folder is not on the path."""

from dynunc.cli._app import main

if __name__ == "__main__":
    main()
