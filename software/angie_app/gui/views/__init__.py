"""The workbench's views, one a module."""
