"""From one dataset's tests and fits to its verdict."""
