"""What the rule kinds are built from: proofs, scans, triggers and constraints."""
