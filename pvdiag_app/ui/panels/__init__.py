"""Panels and dialogs that several workspaces use."""
