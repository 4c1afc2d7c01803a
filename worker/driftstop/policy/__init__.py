"""What users declare: policies, packs and exceptions."""
