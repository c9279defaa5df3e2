"""The open session, as the views share it."""
