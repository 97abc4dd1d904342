"""The ways in: tokens, passwords, invitations, other sites' sign-in, groups and review links."""
