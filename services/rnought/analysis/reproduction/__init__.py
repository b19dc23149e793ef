"""What a paper says about R0: its formula, its conditions, what follows from it, what moves it."""
