"""SimPy models: a plan goes in, flat records come out."""
