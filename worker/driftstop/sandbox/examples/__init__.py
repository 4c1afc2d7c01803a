"""The projects that `driftstop demo --example` can show, one module each."""
