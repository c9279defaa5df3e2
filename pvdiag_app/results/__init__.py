"""What results and settings hold, as plain JSON values."""
