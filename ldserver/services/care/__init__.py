"""Looking after a repository: its condition, checks, backups and erasure."""
