"""Supervised classification: a support vector machine (SVM), and the spatial steps around it."""
