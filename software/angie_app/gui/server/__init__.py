"""The server, what it lets through, and the page that it serves."""
