"""The classification-driven stochastic watershed of Noyel, Angulo and Jeulin (2008)."""
