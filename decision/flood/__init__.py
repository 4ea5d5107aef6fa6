"""The flood that a failure sends: its breach, its routing down the valley, and the cascade of dams."""
