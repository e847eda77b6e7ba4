"""What the fits of the step model and of the delay model have in common."""
