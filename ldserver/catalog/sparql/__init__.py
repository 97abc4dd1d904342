"""Runs users' SPARQL in worker processes, because Oxigraph has no timeout and some queries crash it."""
