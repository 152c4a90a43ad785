"""Classes of like facilities, and the sequential tests that run on them."""
