"""Code that all pages and API routes share. It imports no model."""
