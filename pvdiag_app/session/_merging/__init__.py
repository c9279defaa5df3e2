"""Merging copies of a session, and the record of edits that lets a merge keep everyone's work."""
