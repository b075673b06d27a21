"""One Lightning module a model, and the model file."""
