"""The use cases. Each takes the repository and the caller, and checks the permission policy first."""
