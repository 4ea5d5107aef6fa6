"""The papers' results, recomputed through the product's own code."""
