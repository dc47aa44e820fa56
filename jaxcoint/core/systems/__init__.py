"""Vector error correction models: Johansen's estimator and Hodgson's adaptive step."""
