"""The library's calls, which run a request through the code that a worker runs."""
