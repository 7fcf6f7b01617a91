"""Xiong and Yan's codes and settings, and the experiments that reproduce their paper."""
