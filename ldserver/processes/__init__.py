"""How a server starts its child processes, and how its processes call each other."""
