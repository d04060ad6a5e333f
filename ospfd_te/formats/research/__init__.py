"""The research libraries' formats, each of which holds both networks and traffic."""
