"""A schema with every kind of rule, relation and older offender."""
