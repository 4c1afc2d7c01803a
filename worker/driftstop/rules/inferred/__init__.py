"""Rules that Directus's own metadata implies."""

from driftstop.rules.inferred.inference import Inference, infer_rules

__all__ = ["Inference", "infer_rules"]
