"""The warning rule and the states that it drives. `cycle.step` is the way in."""
