"""Relaxations that raise the lower bound, and the evidence that they leave."""
