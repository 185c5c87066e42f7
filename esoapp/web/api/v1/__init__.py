"""The API's operations. They take a moment to build, so nothing imports this package until one is asked for."""
