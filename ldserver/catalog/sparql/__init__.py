"""Running users' SPARQL where it can be killed: Oxigraph has no timeout, and some queries crash it."""
