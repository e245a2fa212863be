"""The geometry of the summed start-up cost."""
