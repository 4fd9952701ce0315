"""The one bridge from a model to the numerical methods. Start reading at `solve`."""
