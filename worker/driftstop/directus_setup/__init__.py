"""Makes the tables that a policy brings into collections that are pleasant to edit."""
