"""The choices for `evaluate._target_`: trained models in; metrics, tables and figures out."""
