"""`python -m odt_engine` is `odt`."""

from odt_engine.cli.main import main

main()
