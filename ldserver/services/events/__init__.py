"""Telling the outside what happened, from the journal: a feed, webhooks and the message bus."""
