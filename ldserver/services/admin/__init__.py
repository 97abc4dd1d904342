"""Running a repository: health, integrity checks, erasure, branding and the demo."""
