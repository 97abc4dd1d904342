"""Runs users' SPARQL in processes that can be killed, since Oxigraph has no timeout and some queries crash it."""
