"""The five stages, what they leave on disk, and the plug-ins that `_target_` names."""
