"""The estimators, each as its paper defines it."""
