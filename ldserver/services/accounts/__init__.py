"""Accounts, the ways to sign in, groups, and notices and mail to people."""
