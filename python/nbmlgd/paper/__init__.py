"""The experiments that reproduce Xiong and Yan's paper, and the report on them."""
