"""The bound over all switching times, and refining a grid until it is close."""
