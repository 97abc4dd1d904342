"""Authentication and access: tokens, passwords, invitations, OpenID Connect, groups and review links."""
