"""Captured IQ samples: in arrays, tables of text, SigMF recordings and raw files."""
