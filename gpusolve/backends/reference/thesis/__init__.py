"""The seven perturbation heuristics and 4-opt** of Hooijenga (2015)."""
