"""The window. Nothing else imports Qt."""

import builtins
import gc

import PySide6.QtCore  # noqa: F401

# PySide6 hooks every later import and reads the module's source, to serve `from __feature__`,
# which pvdiag does not use. That slows the start, and each library that a worker loads.
builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
# What is loaded by now stays, so the collector need not walk it while the rest is loaded.
gc.freeze()
