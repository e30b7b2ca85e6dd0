"""Random bits: a trial's streams, and the binomial sampler."""
