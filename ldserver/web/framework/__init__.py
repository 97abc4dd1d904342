"""What every route relies on: routing, the request context, sessions, forms, errors and logging."""
