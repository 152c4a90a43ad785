"""What all pages and API routes share. It knows no model."""
