"""The parts of `HSIC`: its kernels on a sample, the sums over pairs, first-order measures and the ANOVA."""
