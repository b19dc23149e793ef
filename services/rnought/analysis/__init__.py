"""What a modelling paper derives from the equations."""
