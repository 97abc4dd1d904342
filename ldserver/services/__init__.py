"""Use cases. Each takes the repository and the caller, and asks the policy first."""
