"""The thin layer: check input, call the core through the engine, label, warn."""
