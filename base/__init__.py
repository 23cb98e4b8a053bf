"""What every layer needs: errors, cancellation, lazy imports, paths, files, text and worker processes."""
