"""The pymoo problem and its operators."""
