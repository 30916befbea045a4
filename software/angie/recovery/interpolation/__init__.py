"""One estimator for signals of no simple form, which `bands` and `varying` describe."""
