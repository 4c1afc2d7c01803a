"""The tour behind `driftstop demo`, and its examples."""
