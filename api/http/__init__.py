"""The HTTP API and the page: routes that are thin over `Library`, and the jobs and guards around them."""
