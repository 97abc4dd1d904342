"""The outbox: work done after a change is acknowledged, at least once, with back-off, across restarts."""
