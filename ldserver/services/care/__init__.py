"""Administering a repository: health, integrity checks, backups and erasure."""
