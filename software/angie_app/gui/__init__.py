"""The workbench: one page that parses, calls the library, and shows. It needs the gui extra."""
