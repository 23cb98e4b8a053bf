"""Every song in the form that search reads. These are caches, rebuilt from the library."""
