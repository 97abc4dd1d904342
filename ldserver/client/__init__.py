"""Code that calls a repository from outside."""
