"""A made-up fleet, loaded through the ordinary services."""
