"""What can be checked of a GPU without one (``cuda``), and what is measured with one (``gpu``)."""
