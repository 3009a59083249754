"""Linked targets in a project: what is stored with them, and how corrections outlast linking again."""
