"""The families of models, each behind the one protocol of `base.Family`."""
