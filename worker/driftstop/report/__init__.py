"""One audit result, in many formats."""
