"""One module per command or family of commands, each with a Typer `app`.

`--help` imports them all, so they import the rest of the package inside their functions.
"""
