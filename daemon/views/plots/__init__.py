"""Charts. Each subject has its own module; `style` holds what they share."""
