"""What everything else needs: errors, progress, settings, kernels, reports and windows."""
