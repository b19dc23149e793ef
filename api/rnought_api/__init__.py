"""The HTTP gateway and the `rnought` command."""
