"""A model as plain JSON values, and back."""
