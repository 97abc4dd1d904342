"""Random sequences of edits with marked secrets: the `model` of what is secret, the `steps`, and the `public`."""
