"""Samples in files and pipes: raw, WAV and SigMF, on one table of sample types."""
