"""Results as rows, sentences and plot series. No Qt."""
