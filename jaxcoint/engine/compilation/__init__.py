"""From a traced function to an executable, and where that is kept."""
