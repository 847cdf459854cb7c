"""Downward continuation, one module per method. `downward.downward_continue` is the door."""
