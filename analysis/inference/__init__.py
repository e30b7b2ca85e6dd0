"""What follows from measured values: the fit, the check, geometry and survival."""
