"""What can be checked of a GPU without one (``cuda``), and with one (``gpu``)."""
