"""The command line and the web page. Nothing here is a Python API."""
