#!/usr/bin/env python
"""The same command line as `navmon`."""

from navmon.cli import main

if __name__ == "__main__":
    main()
