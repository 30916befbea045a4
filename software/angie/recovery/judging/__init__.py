"""How far a fitted model can be trusted, and what to tell the user if it cannot."""
