"""One module a command. Each has `register(app)` and imports numerical libraries only inside its functions."""
