"""Pictures. `data` and `style` need no Matplotlib; the modules that draw need the plot extra."""
