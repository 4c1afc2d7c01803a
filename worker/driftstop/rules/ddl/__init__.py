"""The constraints and triggers that backstops are made of."""
