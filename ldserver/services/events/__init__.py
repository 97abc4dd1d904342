"""Announcing changes from the journal: the change feed, webhooks and the message bus."""
