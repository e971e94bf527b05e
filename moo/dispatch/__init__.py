"""Best outputs for a fixed commitment."""
