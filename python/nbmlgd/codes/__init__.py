"""Fields, codes and their constructions, the catalog, the bound and matrix files."""
