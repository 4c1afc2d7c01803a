"""Good and bad writes from many clients, while everything around them fails."""
