"""`python -m rainslope` is the `rainslope` command."""

from rainslope.cli import main

main()
