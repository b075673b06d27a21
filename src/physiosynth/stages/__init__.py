"""The five stages: download, denoise, segment, train, evaluate."""
