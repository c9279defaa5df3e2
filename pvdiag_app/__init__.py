"""The pvdiag application: sessions, file formats, workflows, command line and window."""

__version__ = "0.2.0"
